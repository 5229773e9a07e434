"""What every layer needs, and what knows nothing of geometry. None of it is public.

The long name keeps it clear of users' own modules.
"""

from dodecarail_support.moved import keep_old_paths

keep_old_paths()
