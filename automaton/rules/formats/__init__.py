"""One reader for each way of writing a rule. Each has `recognises(text)`, and `read`, which gives a table."""
