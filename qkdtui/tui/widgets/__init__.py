"""Widgets that all views share. Each draws lines of (text, role) pieces.

- `canvas`: the base of all: it sends only the lines that changed.
- `context`: all that a widget may ask of the app.
- `scrolling`, `searching`, `editor`: the keys that move through a list, filter it, and edit a line.
- `table`, `rows`: the one table of all views, and a `Table` made ready for it.
- `route_list`, `log_view`, `pager`: long text.
- `map_view`, `plot_view`, `gauges`: pictures.
- `tabs`, `footer`: the frame around them.
"""
