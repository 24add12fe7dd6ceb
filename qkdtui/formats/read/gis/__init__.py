"""Formats that draw sites and routes on a map."""
