"""How shared code finds the way back to each of its *sites*, for two instructions a site.

A site's number is kept in scratch registers, a digit in each. Site 6 is 12 in base 4. So it adds 1 to the low digit,
and goes on as site 5 does; that goes on as site 4 does, which adds 1 to the high digit; and site 0 is the shared code.
Afterwards a tree of decisions takes the digits away, from the highest. Each asks whether a digit has more to give.
"""

from collections.abc import Callable, Sequence

from layout.memory.assembler import Assembler, Label

# A larger base needs fewer registers, but more decisions. This one takes six registers for 4,096 sites.
_BASE = 4


def count_out(code: Assembler, sites: Sequence[Label], digit: Callable[[int], str]) -> None:
    """Place the sites' labels. Each puts its number in the digits, and then all go on to what follows."""
    for number in range(len(sites) - 1, 0, -1):
        place = 0
        while number % _BASE ** (place + 1) == 0:
            place += 1
        code.place(sites[number])
        code.inc(digit(place))
        code.goto(sites[number - _BASE**place])
    code.place(sites[0])


def dispatch(code: Assembler, targets: Sequence[Label], decide: Callable[[int, Label], None]) -> None:
    """Go to one of the targets. `decide(place, more)` must jump to `more` if the digit in that place is not used up."""
    if len(targets) == 1:
        code.goto(targets[0])
        return
    place = _highest_place(len(targets))
    more = Label()
    decide(place, more)
    dispatch(code, targets[: _BASE**place], decide)
    code.place(more)
    dispatch(code, targets[_BASE**place :], decide)


def decisions(sites: int) -> list[str]:
    """For each site, the decisions that lead to it: b for more, and a for no more."""
    if sites == 1:
        return [""]
    first = _BASE ** _highest_place(sites)
    return [*("a" + rest for rest in decisions(first)), *("b" + rest for rest in decisions(sites - first))]


def _highest_place(sites: int) -> int:
    place = 0
    while _BASE ** (place + 1) < sites:
        place += 1
    return place
