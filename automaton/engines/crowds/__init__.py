"""The kernels of the crowd engine. Those that take a range of cells may run on several ranges at once."""
