"""One reader for every table, whether it came from delimited text or a workbook."""
