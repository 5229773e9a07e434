"""The static verifier. It reads cells and the rule, and shares no logic with the router.

Start with `checks`, which gives the report. It compares a blueprint with a `survey`: the switches and tracks that are
recovered from the cells alone. A tree of blocks is too large for one survey, so `trees` proves it from many small ones.
"""
