"""Rules: their tables, the formats that they are read from, and the railway's own."""
