"""The run to be published. A copy leaps to its end first, so that one which is too large is refused early."""

from collections.abc import Iterator
from contextlib import contextmanager

from automaton.driver import Choice
from automaton.engines import Stop
from automaton.files import cell_lists
from automaton.finite import FiniteRun, run_finite
from automaton.rules.reading import require_consistent
from automaton.space import Space
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.io.digits import brief
from layout.machines.configuration import Configuration

# Every step is taken, and each limit is some minutes of them.
MOST_STEPS = 10**11
MOST_COUNTED_STEPS = 10**10
_MOST_WHOLE = 64 << 20  # bytes of a list with every block: a stepper in plain Python still takes that in minutes
_LONGEST_COUNT = 18  # digits in a message
_ADVICE = "give --steps N for a part of it"


def finite_run(configuration: Configuration, steps: int | None, counting: bool = False) -> FiniteRun:
    """To the halt, or for so many steps. It is for a cell list, unless `counting`. The configuration does not move."""
    require_consistent(configuration.space.table)
    trial = configuration.driver.copy()
    first = trial.space.steps
    most = MOST_COUNTED_STEPS if counting else MOST_STEPS
    lengths = [row.length(trial.space.state) for row in trial.space.rows]

    def require_room(space: Space) -> None:
        if counting:
            for row in space.rows:
                space.require_room(row, row.length(space.state))
        else:
            with _advising(space.steps > first):
                cell_lists.require_listable(space)

    def require_small(space: Space, is_final: bool = False) -> None:
        if space.copies and not counting:  # which cells are real here says nothing of the list
            changed = (row for row, units in zip(space.rows, lengths) if row.length(space.state) != units)
            with _advising(space.steps > first):
                cell_lists.require_short_rows(space, changed)
        else:
            require_room(space)
        if space.steps - first > most:
            length = f"{'' if is_final else 'over '}{brief(space.steps - first, _LONGEST_COUNT)} steps"
            raise LimitError(f"this run has {length}, and at most {most:,} are taken one by one; {_ADVICE}")

    require_small(trial.space)
    end = None if steps is None else first + steps
    while trial.space.steps != end:
        stop = trial.advance(end, Choice())
        if stop is Stop.ENDLESS:
            raise InputError(f"this run never halts; {_ADVICE}")
        require_small(trial.space, stop is Stop.STILL or trial.space.steps == end)
        if stop is Stop.STILL:
            break
    if cut := Configuration(trial).overrun:
        raise InputError(f"this run comes to the end of its cell list, which cuts off {cut.extent}; give its program")
    space = configuration.space
    whole = bool(space.copies) and not counting and cell_lists.is_short(space, _MOST_WHOLE)
    return run_finite(space, trial.space.steps - first, counting, require_room, whole)


@contextmanager
def _advising(has_moved: bool) -> Iterator[None]:
    """Fewer steps are no help to a list that is too long from the start."""
    try:
        yield
    except LimitError as error:
        if not has_moved:
            raise
        raise LimitError(f"{error}; {_ADVICE}") from None
