"""The static verifier. It reads cells and the rule, and shares no logic with the router."""
