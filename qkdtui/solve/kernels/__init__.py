"""The inner loops, compiled by numba. They release the GIL, so threads use every core.

No claim rests on them alone: a design passes the checker, and a cut holds for any weights.
"""
