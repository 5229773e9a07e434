"""The spatial layout: switches packed into a disc of Π₀, and tracks routed freely in space between them."""
