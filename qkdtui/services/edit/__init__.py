"""Edits of a project. Each is one step of undo."""
