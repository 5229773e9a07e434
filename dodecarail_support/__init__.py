"""What every layer needs, and what knows nothing of geometry. None of it is public.

Start at `errors` and `facade`, which nearly every module uses. `io/` reads and writes what users give and get, and
`kernels/` is what numba code is built with. The package's long name keeps it clear of users' own modules.
"""

from dodecarail_support.moved import keep_old_paths

keep_old_paths()
