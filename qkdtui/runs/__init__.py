"""Running solves: in a process that can be killed, now or from a queue.

`supervisor` runs one solve at a time in a `solver_process`, whose program is `solver_main`; they
exchange `messages`. It trusts nothing: `claims` checks each design and bound. A stored run waits in
the `queue` until the host's `budget` of `cores` has room. A detached `worker` of low `priority`
then solves it, while `recorder` and `logs` keep its progress in the project. `recovery` ends the
runs of dead workers, `upgrading` spares those of an older release, `stored` loads a run, and
`sweeps` solves the points of a grid.
"""
