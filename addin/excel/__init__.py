"""The Excel add-in. Only the processes that Excel starts, and `planbook doctor`, import xlwings."""
