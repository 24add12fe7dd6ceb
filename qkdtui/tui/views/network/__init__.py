"""View 1: the fibre plant."""
