"""One reader for every table, whether it came from delimited text or a workbook.

`delimited` and `workbook` give a `grid` of cells, in which `layout` finds the tables. `book`
decides what each table holds, and `columns` finds each field's column from the words in `headings`
and `vocabulary`. `links`, `sites`, `spans`, `demands` and `matrix` then read the rows. Most other
modules read one kind of column, such as `losses`, `prices` or `rates`.
"""
