"""What a workbook looks like: sheet layout, styles and charts."""
