"""From a file to a stored network or demands: the file picker and the preview."""
