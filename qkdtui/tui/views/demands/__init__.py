"""View 2: demands."""
