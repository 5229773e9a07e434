"""From a netlist to cells: parts placed on Π₀, then tracks routed between them."""
