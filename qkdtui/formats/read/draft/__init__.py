"""What a reader found, and the rules that turn it into a network in every format.

Readers add sites, links and demands to a `draft`, and `assemble` applies the rules. `directions`
merges the two directions of a link, and `lengths` gives each link its length. `rooms` and `passive`
remove the points that cannot hold equipment, and `huts` joins the links that meet in a hut.
`misspellings` reports site names that look like typing errors.
"""
