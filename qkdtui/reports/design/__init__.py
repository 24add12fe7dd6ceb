"""One design as tables and listings."""
