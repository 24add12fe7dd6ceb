"""xlsx, xls and ods workbooks as sheets of cells.

`sheets` reads the values with calamine, which is fast but gives nothing else: an error is an empty
cell to it. So `xlsx`, `xls` and `ods` each find the same `details` in their own format: errors,
formulas that were never calculated, merged cells, and the units that `number_formats` show.
"""
