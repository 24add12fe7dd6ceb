"""From any file of a plant or of demands to a network."""
