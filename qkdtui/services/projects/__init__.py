"""Projects as wholes, and their ways in and out."""
