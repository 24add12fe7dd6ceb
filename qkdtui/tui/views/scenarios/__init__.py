"""View 3: scenarios and devices."""
