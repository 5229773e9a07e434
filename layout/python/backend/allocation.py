"""Register allocation: scratch registers that are never live together share a real one.

The real ones are numbered, and a function with all that it calls uses just the first few. So what is live across a call
gets a higher one, and is left alone. Say that f uses the real registers 0 and 1:

    a = ...; b = ...; use b; call f; use a; c = ...

Then a gets 2, since it is live across the call. b gets 0, and so does c, which is never live together with b.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count

from layout.python.backend.code import is_scratch
from layout.python.backend.liveness import Flow
from layout.python.backend.register_sets import EMPTY, RegisterSet


@dataclass
class _Real:
    """A real register, as it is being shared out."""

    members: RegisterSet = EMPTY
    interfering: RegisterSet = EMPTY  # the scratch registers that are live where a member is used


def allocated(flow: Flow, running: list[int], heights: Mapping[str, int]) -> dict[str, int]:
    """The number of each one's real register: the first that nothing which interferes with it has.

    `heights` says how many each callee uses. One that may recur is not among them, since nothing is live across that.
    """
    numbers = flow.numbers
    operations = flow.operations
    used = [at for at in running if is_scratch(operations[at].register) and not flow.is_idle(at)]
    read = (name for at in running if not flow.is_idle(at) for name in operations[at].reads if is_scratch(name))
    wanted = dict.fromkeys([*(operations[at].register for at in used), *read])
    scratch = numbers.set_of(wanted)
    live_at_uses: dict[str, RegisterSet] = {}  # the scratch registers that are live where each is used
    for at in used:
        register = operations[at].register
        live = (flow.before[at] | flow.after[at]) & scratch
        live_at_uses[register] = live_at_uses.get(register, EMPTY) | live
    lowest: dict[str, int] = {}
    for at in running:
        if operations[at].kind == "call":
            for register in numbers.names_in(flow.after[at] & scratch):
                lowest[register] = max(lowest.get(register, 0), heights.get(operations[at].name, 0))

    reals: dict[int, _Real] = {}
    chosen = {}
    for register in sorted(wanted, key=lambda name: int(name.rpartition(".")[2])):
        own = numbers[register]
        live = live_at_uses.get(register, EMPTY)
        for number in count(lowest.get(register, 0)):
            real = reals.setdefault(number, _Real())
            if own not in real.interfering and not live & real.members:
                break
        real.members = real.members.adding(own)
        real.interfering |= live
        chosen[register] = number
    return chosen
