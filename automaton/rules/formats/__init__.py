"""One reader for each way of writing a rule. Each has `read`, which gives a table. Start at `paper`, the shortest."""
