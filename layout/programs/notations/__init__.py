"""One reader for each family of notations. Each has `read(source)`, which gives a listing.

`minsky` is the shortest, and a good one to start with. The others are `own`, `own_memory`, `cutland`, `fractran` and
`two_target`. The remaining files are their helpers.
"""
