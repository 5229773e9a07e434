"""How a subroutine finds the way back to each of its call sites, for two instructions a site.

A site's number is kept in scratch registers, a digit in each. Site 6 is 12 in base 4. So it adds 1 to the low digit,
and goes on as site 5 does. That adds another, and goes on as site 4 does, which adds 1 to the high digit and goes on as
site 0: the subroutine itself. Afterwards a tree of decisions takes the digits away, from the highest. Each decision
asks whether a digit has more to give.

A digit is named by its `power` of the base.
"""

from collections.abc import Callable, Sequence

from layout.memory.assembler import Assembler, Label

# A larger base needs fewer registers, but more decisions. This one takes six registers for 4,096 sites.
_BASE = 4


def number_call_sites(code: Assembler, sites: Sequence[Label], digit: Callable[[int], str]) -> None:
    """Place the sites' labels. Each puts its number in the digits, and then all go on to what follows."""
    for number in range(len(sites) - 1, 0, -1):
        power = 0
        while number % _BASE ** (power + 1) == 0:
            power += 1
        code.place(sites[number])
        code.inc(digit(power))
        code.goto(sites[number - _BASE**power])
    code.place(sites[0])


def dispatch(code: Assembler, targets: Sequence[Label], decide: Callable[[int, Label], None]) -> None:
    """Go to one of the targets. `decide(power, more)` must jump to `more` if that digit is not used up."""
    if len(targets) == 1:
        code.goto(targets[0])
        return
    power = _highest_power(len(targets))
    more = Label()
    decide(power, more)
    dispatch(code, targets[: _BASE**power], decide)
    code.place(more)
    dispatch(code, targets[_BASE**power :], decide)


def decisions(sites: int) -> list[str]:
    """For each site, the decisions that lead to it: b for more, and a for no more."""
    if sites == 1:
        return [""]
    first = _BASE ** _highest_power(sites)
    return [*("a" + rest for rest in decisions(first)), *("b" + rest for rest in decisions(sites - first))]


def _highest_power(sites: int) -> int:
    power = 0
    while _BASE ** (power + 1) < sites:
        power += 1
    return power
