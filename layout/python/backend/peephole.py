"""Two clean-ups of the finished instructions. What one drops becomes a goto, which takes no place in the machine."""

from collections.abc import Iterable
from itertools import count

from layout.programs.listing import Statement
from layout.python.backend.dataflow import forward
from layout.python.backend.register_sets import RegisterNumbers, RegisterSet

# To decrements, after which any is taken to be able to succeed. A loop that hands a value down a long chain of names,
# one name a turn, would need a pass for each. Other programs take a few visits for each decrement.
_MOST_VISITS = 500_000
_LONGEST_SEARCH = 20  # gotos after an increment; there may be a ring of them


def without_undone_increments(statements: list[Statement]) -> list[Statement]:
    """An increment that leads straight to a decrement of its register goes where that would.

    A test gives back what it has taken, so this makes one decrement of `if n > 0: n -= 1`.
    """
    by_label = {statement.label: statement for statement in statements}
    for statement in reversed(statements):  # so that pairs within pairs go too
        if statement.operation != "inc":
            continue
        onward = by_label[statement.jumps[0]]
        for _ in range(_LONGEST_SEARCH):
            if onward.operation != "goto":
                break
            onward = by_label[onward.jumps[0]]
        if onward.operation == "dec" and onward.register == statement.register:
            by_label[statement.label] = Statement(statement.label, statement.line, "goto", jumps=onward.jumps[:1])
    return list(by_label.values())


def without_idle_decrements(statements: list[Statement], inputs: Iterable[str]) -> list[Statement]:
    """Those of registers that are surely zero. And without what is then never reached."""
    positions = {statement.label: at for at, statement in enumerate(statements)}
    following = [tuple(positions[jump] for jump in statement.jumps) for statement in statements]
    numbers = RegisterNumbers()
    visits = count()

    def transfer(at: int, now: RegisterSet) -> list[tuple[int, RegisterSet]]:
        """The sets are of the registers that may be above zero."""
        statement = statements[at]
        own = numbers[statement.register]
        if statement.operation != "dec":
            brought = now.adding(own) if statement.operation in ("inc", "load") else now
            return [(onward, brought) for onward in following[at]]
        above, zero = following[at]
        is_over_budget = next(visits) > _MOST_VISITS
        ways = [(above, now)] if own in now or is_over_budget else []
        return [*ways, (zero, now.without(own))]

    filled = forward(following, numbers.set_of(inputs), transfer)
    kept = []
    for at in sorted(filled):
        statement = statements[at]
        idle = statement.operation == "dec" and numbers[statement.register] not in filled[at]
        kept.append(Statement(statement.label, statement.line, "goto", "", statement.jumps[1:]) if idle else statement)
    return kept
