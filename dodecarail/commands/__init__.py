"""The parts of the command line that need the heavy imports."""
