"""Golly's Hashlife on two of its own computing patterns. Its grid, rules and programs are not ours."""

import shutil
import subprocess
from functools import partial
from pathlib import Path

from benchmarks.peers import timed

_HOME = Path("/usr/share/golly")  # as Debian installs it
_CASES = {  # the algorithm, the pattern, and the power of two of the generations
    "the WireWorld computer of primes": ("RuleLoader", "WireWorld/primes.mc", 24),
    "Rendell's Turing machine in Life": ("HashLife", "Life/Signal-Circuitry/Turing-Machine-3-state.rle", 32),
}


def hashlife() -> dict[str, tuple[int, float]]:
    """Generations and seconds, at the best of three step sizes, less the time to load. Empty without Golly."""
    found = {}
    for name, (algorithm, pattern, power) in _CASES.items() if shutil.which("bgolly") and _HOME.exists() else ():
        seconds = partial(_seconds, algorithm, _HOME / "Patterns" / pattern)
        best = min(seconds(1 << power, 1 << power - less) for less in (0, 4, 8))
        found[name] = 1 << power, best - seconds(1, 1)
    return found


def _seconds(algorithm: str, pattern: Path, generations: int, step: int) -> float:
    options = ["-q", "-q", "-M", "4000", "-a", algorithm, "-s", f"{_HOME}/Rules/", "-i", step, "-m", generations]
    return timed(lambda: subprocess.run(["bgolly", *map(str, options), pattern], check=True, capture_output=True))
