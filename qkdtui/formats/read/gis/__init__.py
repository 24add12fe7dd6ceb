"""Maps: points and drawn lines, made into sites and links.

`geojson`, `kml`, `wkt` and `layers` (GeoPackage and Shapefile) each give a `features.Map`, and
`ofds` gives nodes and spans that go by id. `features` adds the points and the lines that name
their ends. `noding` joins all other lines by where they lie, in a `plane`, into a `drawing`.
`links` gives each route what its lines state, and `trenches` finds routes that run together.
"""
