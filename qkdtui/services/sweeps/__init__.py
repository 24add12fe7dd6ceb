"""Sweeps: one scenario solved over a grid of settings.

`defining` makes a sweep of a spec file or a scenario, and `stored` keeps it in a project. `running`
feeds its points to a pool, in this process or in a detached `worker`. `exporting` writes the
points, their means and the figures.
"""
