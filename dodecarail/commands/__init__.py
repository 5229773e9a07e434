"""The work behind the commands of `cli`."""
