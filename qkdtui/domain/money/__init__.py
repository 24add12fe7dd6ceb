"""Money and time, built on `domain.prices`. A plan without a roll-out is a plan of one phase.

- `phases`: when each phase starts, and the demands that it must serve.
- `costs`: the present value of buying each thing in each phase, and a design's cost in parts.
- `designs`: a design from its chains and routes, with its cost and worth; and one cut off at a
  phase.
"""
