"""Text, plots and drawings in a terminal's cells."""
