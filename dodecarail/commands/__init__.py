"""The work behind the commands. `dodecarail/cli.py` declares their options, and hands them over to these modules.

Start with `running`, which has the whole way of `dodecarail run`: `opening` turns FILE into a machine, the machine
runs, `saving` writes it, and `results` prints the report. All output goes through `terminal`.
"""

LEAP_MIB = 1024  # the default of --leap-memory, which `cli` needs before it has imported numba
