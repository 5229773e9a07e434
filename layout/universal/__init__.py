"""Universal machines, which run any program that is given to them as a number. So far there is just `cambridge`."""
