"""The Python compiler."""
