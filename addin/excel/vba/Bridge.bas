' What follows is Planbook's. It takes the place of xlwings's RunPython and its settings, which come from
' the active workbook and its folder. Here only what was fixed at installation decides what is run.
#If Mac Then
#Else
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal path As LongPtr) As LongPtr
#End If

Public Sub StartPython(ByVal words As String)
    #If Mac Then
        Dim answer As String
        answer = AppleScriptTask("planbook.applescript", "StartPlanbook", PlanbookPython() & vbTab & words)
        If answer <> "started" Then Err.Raise 1000, "Planbook", answer
    #Else
        If Not CreateObject("Scripting.FileSystemObject").FileExists(PlanbookPython()) Then
            Err.Raise 1000, "Planbook", "The file is no longer there."
        End If
        CreateObject("WScript.Shell").Run PythonCommand(words), 0, False
    #End If
End Sub

Public Function WindowHandle() As String
    #If Mac Then
        WindowHandle = "0"
    #Else
        WindowHandle = CStr(Application.Hwnd)
    #End If
End Function

Private Function XLPyCommand() As String
    XLPyCommand = PythonCommand("serve $(CLSID)")
End Function

Private Sub XLPyLoadDLL()
    #If Mac Then
        Err.Raise 1000, "Planbook", "Formulas need Excel for Windows. On a Mac, use Solve."
    #Else
        Dim path As String
        path = PlanbookDllFolder() & "\" & XLPyDLLName
        If LoadLibraryW(StrPtr(path)) = 0 Then
            Err.Raise 1000, "Planbook", path & " cannot be loaded. Run ""planbook doctor"" in a terminal."
        End If
    #End If
End Sub
