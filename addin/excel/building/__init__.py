"""Making planbook.xlam and the buttons of a workbook, without Excel."""
