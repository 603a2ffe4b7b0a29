"""Raw cells from the files on disk: a workbook's sheets, and CSV files."""
