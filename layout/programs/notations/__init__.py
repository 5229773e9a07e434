"""One reader for each family of notations. Each has `read(source)`, which gives a listing."""
