"""Rules: what they are, how their files are read, and the railway's own."""
