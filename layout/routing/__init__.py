"""From a railway to cells: parts placed on Π₀, then tracks and bridges routed between them."""
