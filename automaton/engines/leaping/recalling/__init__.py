"""Skipping history that has been seen before, in any cells. Start with `memo`, and then the main loop in `recall`.

It is the only way to skip in a railway without rows, or with several locomotives.
"""
