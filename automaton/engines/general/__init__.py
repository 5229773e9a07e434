"""The general engine, which steps any rule. Start with `engine`, and then `arrays` and the main loop in `stepping`.

The kernels that take a range of cells may run on several ranges at once.
"""
