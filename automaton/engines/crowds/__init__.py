"""The kernels of `crowd`, the engine for any rule. Start with `arrays`, and then the main loop in `stepping`.

Those that take a range of cells may run on several ranges at once.
"""
