"""The types of the field as frozen dataclasses, and the rules that need no I/O.

`plant` defines sites, links and demands, and `settings` the choices of a scenario. `resolve` turns
a scenario into the `inputs` that a solver, the checker and an export all read. A solver answers
with a `design`, which a `result` holds together with what is proven about it. `check` is the
independent checker. `chains`, `money`, `failures`, `handover` and `sweeps` each hold one subject.

docs/glossary.md defines the words that users see. The code uses these besides:

- An arc is one direction of a hop.
- A longer hop is a hop of several links, which bypasses the sites between them.
- A kind of chain is a device and a placement of its repeaters on one hop.
- A room is a site that can hold equipment, which is any site but a junction.
- A place is a site or a hut.
- A charge is one thing that a design pays for, such as device pairs, a hut or a lease.
- An element is anything that a path depends on, such as a link, a site, a hut or a duct.
- A risk is a named element, such as a duct or a vendor, that disjoint paths must not share.
- A route is the set of paths that serves one demand.
- An edition is a version of the planning rules. A stored result records the one that it followed.
"""
