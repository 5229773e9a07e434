"""The planar layout: every rail on Π₀, or in a bridge that keeps to one plane perpendicular to it.

Placement starts at `bisection.py`, whose tree `placement.py` lays along the pentagrid. Routing starts at `router.py`,
which runs `negotiation`, and then `post_route` and `bridges`. Those work through `state`, which wraps the kernels.
"""
