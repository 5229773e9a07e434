import atexit
import os
import shutil
import tempfile

# numba's cache does not notice an edit to a helper in another file, so each test run starts without one.
if "NUMBA_CACHE_DIR" not in os.environ:
    os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="dodecarail-numba-")
    atexit.register(shutil.rmtree, os.environ["NUMBA_CACHE_DIR"], ignore_errors=True)
