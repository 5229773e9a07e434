"""Whose turn it is. It goes by counts of events, and decides speed alone.

The kernel takes an event in nanoseconds, but knows only loops that repeat the same calls. Python takes microseconds,
but can prove any nest. So the kernel runs, and now and then Python *probes* for some events. A probe goes on for as
long as its nests pay for it. All work is counted in the kernel's events.
"""

_PYTHON_EVENT = 500  # kernel events that take as long
_FIRST_PROBE = 200  # events, with which a run begins
_SECOND_PROBE = 400  # each that does not pay is twice as long as the last, and so is the wait for it
_WAIT = 20 * _PYTHON_EVENT  # for each event of the next probe, so that probes take a twentieth of the time
_LONGEST_CREDIT = 50_000  # events that a probe can earn: some tenths of a second
_BURST = 500_000  # kernel events at a time: some milliseconds
FIRST_SEARCH = 1_000_000  # work before a closure is sought; then again whenever the work has doubled
_STATE = 200 * _PYTHON_EVENT  # work for each state of a search, so that all of its ceilings take a twentieth
_LEAST_STATES = 100  # which take a millisecond, and are enough for a program of a few lines
_DOUBT = 100  # events that make up for one call that is left to the follower
_MOST_DOUBT = 300 * _DOUBT  # the follower has then had some tenths of a second


class Scheduler:
    def __init__(self) -> None:
        self._credit = _FIRST_PROBE  # events left in this probe
        self._probe = _SECOND_PROBE  # the length of the next
        self._wait = _WAIT * self._probe  # until then
        self._work = 0
        self._search_at = FIRST_SEARCH
        self._doubt = 0

    @property
    def probing(self) -> bool:
        return self._credit > 0

    @property
    def burst(self) -> int:
        """The events for the kernel to take next."""
        return min(self._wait, _BURST)

    @property
    def in_doubt(self) -> bool:
        """Whether calls keep coming that the counters do not cover."""
        return self._doubt > _MOST_DOUBT

    def note_python(self, events: int) -> None:
        self._credit = max(0, self._credit - events)
        self._note(events, events * _PYTHON_EVENT)

    def note_kernel(self, events: int, returns: int) -> None:
        """With its returns to Python."""
        work = events + returns * _PYTHON_EVENT
        self._note(events, work)
        self._wait -= work
        if self._wait <= 0:
            self._credit = self._probe
            self._probe *= 2
            self._wait = _WAIT * self._probe

    def note_trip(self) -> None:
        """No nest has one in it, so the probe ends."""
        self._credit = 0

    def note_nest(self, saved: int) -> None:
        """The kernel would have taken so many events for it."""
        earned = min(saved // _PYTHON_EVENT, _LONGEST_CREDIT)
        self._credit = max(self._credit, min(self._credit + earned, _LONGEST_CREDIT))
        if earned >= min(self._probe, _LONGEST_CREDIT):
            self._probe = _SECOND_PROBE
            self._wait = _WAIT * self._probe

    def note_uncovered(self) -> None:
        self._doubt += _DOUBT

    def states_to_search(self) -> int:
        """For a closure, or 0 if it is not yet time for another search."""
        if self._work < self._search_at:
            return 0
        self._search_at = 2 * self._work + 1
        return self._work // _STATE + _LEAST_STATES

    def search_again(self) -> None:
        self._search_at = 0

    def _note(self, events: int, work: int) -> None:
        self._work += work
        self._doubt = max(0, self._doubt - events)
