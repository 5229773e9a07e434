"""Forward dataflow, in an order that visits each place only a few times."""

from collections.abc import Callable, Iterable, Sequence
from heapq import heappop, heappush

from layout.python.backend.register_sets import RegisterSet

Transfer = Callable[[int, RegisterSet], Iterable[tuple[int, RegisterSet]]]


def forward(following: Sequence[Sequence[int]], first: RegisterSet, transfer: Transfer) -> dict[int, RegisterSet]:
    """For each place that a run can come to from place 0, the union of all that is brought there.

    `transfer` is given a place and its set, and says what it brings to which of the places that follow it.
    Places are visited in order, and a jump back waits for the end of its loop. So a loop settles before the code after
    it is looked at, and does not start again at each `continue`.
    """
    loop_ends = {to: at for at, onward in enumerate(following) for to in onward if to <= at}
    sets = {0: first}
    todo = [(0, 0)]  # when a place is due, and the place
    waiting = {0}
    while todo:
        _, at = heappop(todo)
        waiting.remove(at)
        for to, brought in transfer(at, sets[at]):
            known = sets.get(to)
            sets[to] = brought if known is None else known | brought
            if sets[to] is not known and to not in waiting:
                waiting.add(to)
                due = to if to > at else loop_ends[to] + 1  # it wins the tie with the place after the loop
                heappush(todo, (due, to))
    return sets
