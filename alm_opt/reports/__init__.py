"""A report for trustees: its content is composed once, then laid out as a page or a workbook."""
