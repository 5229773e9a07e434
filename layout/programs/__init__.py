"""Register machine programs: their model, and the notations that they are read from."""
