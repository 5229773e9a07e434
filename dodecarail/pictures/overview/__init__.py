"""The map: the whole of a railway at an even scale."""
