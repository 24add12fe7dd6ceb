"""Widgets that all views share. Each draws lines of (text, role) pieces."""
