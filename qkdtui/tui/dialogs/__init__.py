"""Dialogs. `await shell.ask(dialog)` opens one and gives its answer."""
