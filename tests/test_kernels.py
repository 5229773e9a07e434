import os
import subprocess
import sys

import pytest
from support import ROOT


@pytest.mark.parametrize("tour", ["engines", "arrays", "router", "planar"])
@pytest.mark.slow
def test_kernels_give_the_same_in_plain_python_and_never_overflow(tour):
    """In plain Python, numpy warns of each overflow, and checks each index."""
    printed = []
    for disabled in "01":
        arguments = [sys.executable, "-W", "error::RuntimeWarning", ROOT / "tests" / "kernel_tour.py", tour]
        done = subprocess.run(
            arguments, capture_output=True, text=True, env=os.environ | {"NUMBA_DISABLE_JIT": disabled}
        )
        assert done.returncode == 0, done.stderr
        printed.append(done.stdout)
    assert printed[0] == printed[1] != ""
    assert tour != "engines" or "draws 2\n" in printed[0]


@pytest.mark.slow
def test_the_kernel_for_trips_keeps_within_its_arrays():
    """A whole memory would take minutes in plain Python, so these are its own tests, on made-up moves."""
    arguments = [sys.executable, "-m", "pytest", "-W", "error::RuntimeWarning", "tests/automaton/test_fingers.py"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(arguments, capture_output=True, text=True, cwd=ROOT, env=environment)
    assert done.returncode == 0, done.stdout
