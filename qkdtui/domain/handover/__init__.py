"""A design in the detail that those who buy, install and operate it need.

- `course`: the places along a hop, with the length and loss between them.
- `pairs`: every device pair and its boxes, with ids that come from names.
- `moves`: which freed device pair goes where.
- `relays`: each path as the sites and huts that relay it.
"""
