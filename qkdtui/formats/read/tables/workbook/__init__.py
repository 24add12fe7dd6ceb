"""Reads xlsx, xls and ods workbooks as sheets of cells.

`sheets` reads the values with calamine, which is fast but gives nothing else: an error is an empty
cell to it. So `xlsx`, `xls` and `ods` each find the same `details` in their own format. Those are
errors, formulas that were never calculated, merged cells, and the units that `number_formats` show.

No library replaces our pass over xlsx and ods. openpyxl gives a formula or its result but not both,
so it must load a workbook twice. On 100,000 cells that took 6 times as long as all of `sheets`, or
twice as long where cells had formats. odfpy took 5 times as long only to build a tree of the XML,
in which repeated cells and styles would still be ours to resolve.
"""
