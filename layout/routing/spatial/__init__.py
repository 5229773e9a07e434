"""The spatial layout: switches packed into a disc of Π₀, and tracks routed freely in space between them.

Placement starts at `placement.py`. It orders the parts by `angles`, and improves that by `annealing` over `sites`.
Routing starts at `router.py`. It works through `state`, which wraps the kernels of `occupancy` and `search`.
"""
