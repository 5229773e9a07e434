"""Whether the kernel or Python goes next. It goes by counts of dispatches, and decides speed alone.

The kernel makes a dispatch in nanoseconds, but knows only loops that repeat the same visits. Python takes microseconds,
but can prove any loop nest. So the kernel runs, and now and then Python *probes* for some dispatches. A probe goes on
for as long as its nests pay for it. All work is counted in the kernel's dispatches.
"""

_PYTHON_DISPATCH = 500  # kernel dispatches that take as long
_FIRST_PROBE = 200  # dispatches, with which a run begins
_SECOND_PROBE = 400  # each that does not pay is twice as long as the last, and so is the wait for it
_WAIT = 20 * _PYTHON_DISPATCH  # for each dispatch of the next probe, so that probes take a twentieth of the time
_LONGEST_CREDIT = 50_000  # dispatches that a probe can earn: some tenths of a second
_BURST = 500_000  # kernel dispatches at a time: some milliseconds
FIRST_SEARCH = 1_000_000  # work before a closed set is sought; then again whenever the work has doubled
_STATE = 200 * _PYTHON_DISPATCH  # work for each state of a search, so that all of its ceilings take a twentieth
_LEAST_STATES = 100  # which take a millisecond, and are enough for a program of a few lines
_PENALTY = 100  # dispatches that make up for one visit that is left to the follower
_MOST_PENALTY = 300 * _PENALTY  # the follower has then had some tenths of a second


class Scheduler:
    def __init__(self) -> None:
        self._credit = _FIRST_PROBE  # dispatches left in this probe
        self._probe = _SECOND_PROBE  # the length of the next
        self._wait = _WAIT * self._probe  # until then
        self._work = 0
        self._search_at = FIRST_SEARCH
        self._penalty = 0

    @property
    def probing(self) -> bool:
        return self._credit > 0

    @property
    def burst(self) -> int:
        """The dispatches for the kernel to take next."""
        return min(self._wait, _BURST)

    @property
    def is_often_uncovered(self) -> bool:
        """Whether visits keep coming that the counters do not cover."""
        return self._penalty > _MOST_PENALTY

    def note_python(self, dispatches: int) -> None:
        self._credit = max(0, self._credit - dispatches)
        self._note(dispatches, dispatches * _PYTHON_DISPATCH)

    def note_kernel(self, dispatches: int, returns: int) -> None:
        """With its returns to Python."""
        work = dispatches + returns * _PYTHON_DISPATCH
        self._note(dispatches, work)
        self._wait -= work
        if self._wait <= 0:
            self._credit = self._probe
            self._probe *= 2
            self._wait = _WAIT * self._probe

    def note_trip(self) -> None:
        """No loop nest has one in it, so the probe ends."""
        self._credit = 0

    def note_nest(self, saved: int) -> None:
        """The kernel would have taken so many dispatches for it."""
        earned = min(saved // _PYTHON_DISPATCH, _LONGEST_CREDIT)
        self._credit = max(self._credit, min(self._credit + earned, _LONGEST_CREDIT))
        if earned >= min(self._probe, _LONGEST_CREDIT):
            self._probe = _SECOND_PROBE
            self._wait = _WAIT * self._probe

    def note_uncovered(self) -> None:
        self._penalty += _PENALTY

    def states_to_search(self) -> int:
        """For a closed set, or 0 if it is not yet time for another search."""
        if self._work < self._search_at:
            return 0
        self._search_at = 2 * self._work + 1
        return self._work // _STATE + _LEAST_STATES

    def search_again(self) -> None:
        self._search_at = 0

    def _note(self, dispatches: int, work: int) -> None:
        self._work += work
        self._penalty = max(0, self._penalty - dispatches)
