"""A case as tables: a folder of CSV files, a zip of one, or a workbook."""
