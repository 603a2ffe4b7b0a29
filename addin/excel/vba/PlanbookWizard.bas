' Gives the formulas their descriptions in the function wizard, which Excel forgets when it closes.
Option Explicit
Option Private Module

Public Sub Auto_Open()
    On Error Resume Next
    Application.OnTime Now, "'" & ThisWorkbook.Name & "'!PlanbookDescribe"
End Sub

' MacroOptions fails while no workbook is visible, so it is tried again until one is.
Public Sub PlanbookDescribe()
    On Error Resume Next
    If ActiveWorkbook Is Nothing Then
        Application.OnTime Now + TimeSerial(0, 0, 5), "'" & ThisWorkbook.Name & "'!PlanbookDescribe"
    Else
        DescribeFormulas
        ThisWorkbook.Saved = True
    End If
End Sub

Public Sub Describe(ByVal formulaName As String, ByVal text As String, helps As Variant)
    ' As an Object, so that this compiles where MacroOptions lacks an argument.
    Dim host As Object
    Set host = Application
    On Error Resume Next
    host.MacroOptions Macro:="'" & ThisWorkbook.Name & "'!" & formulaName, Description:=text, _
        Category:="Planbook", ArgumentDescriptions:=helps
End Sub
