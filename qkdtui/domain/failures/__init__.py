"""What failures do to a design's planned routes. For rerouting, see `solve/built`.

- `elements`: the things that can fail, and the paths and chains that each takes with it.
- `availability`: the chance that a demand has its key.
- `outages`: what each single or double failure leaves of all demands.
- `today`: a design's chains on the fibre of today, with nothing on sale.
- `routes`: its planned routes on those chains, for the demands of today.
- `service`: which of those demands the chains can serve, as `solve/built` finds it.
"""
