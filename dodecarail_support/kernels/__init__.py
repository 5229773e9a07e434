"""What every numba kernel is built with. Start at `jit`, which has the decorators. `cache` keeps what they compile."""
