"""Formats that list nodes and edges."""
