"""The passes over the IR. `layout/python/compiler.py` lists them in their order."""
