"""Maps: points and drawn lines, made into sites and links.

`geojson`, `kml`, `wkt` and `layers` (GeoPackage and Shapefile) each give a `features.Map`, and
`ofds` gives nodes and spans that go by id. `building` adds them to the draft: `named` takes the
lines that name their ends, `noding` joins all others by where they lie, and `links` gives each
route what its lines state. Three rules make the result a true plant:

- Only a room relays: `points`, with `draft.passive`.
- Each stretch of fibre counts once: `overlaps` for pieces, and `copies` and `trenches` for links.
- Only fibre that exists is a link: `lines`, with `existence`.

A piece is a line as the file draws it, a run is pieces chained end to end, and a route is the part
of a run between two sites or junctions. All measuring is done in a `plane`.
"""
