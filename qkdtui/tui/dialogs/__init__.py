"""Dialogs. `await shell.ask(dialog)` opens one and gives its answer, or None for escape.

- `base`: the frame that each stands in.
- `form`, `fields`: a form, and the kinds of field in it.
- `choice`: a list that filters as one types.
- `detail`: text in full, or a question for a yes.
- `drill_down`: the table behind one row of another.
- `export`: where to write a file, and what was written.
"""
