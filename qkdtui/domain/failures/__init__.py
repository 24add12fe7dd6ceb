"""What failures do to a design's planned routes. Rerouting needs an LP: see `solve/built`.

- `elements`: the things that can fail, and the paths and chains that each takes with it.
- `availability`: the chance that a demand has its key.
- `outages`: what each single or double failure leaves of all demands.
- `today`: a design's chains and routes on the fibre and for the demands of today.
"""
