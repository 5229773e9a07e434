"""bbchallenge's Minsky machines on one line, such as 0+B_0-A*. The states are A, B and so on, and * halts."""

import re
from string import ascii_uppercase

from dodecarail_support.errors import quoted
from layout.programs.listing import END, LineError, Listing, Statement
from layout.programs.notations.registers import give_values, numbered_register
from layout.programs.source import Source, SourceLine, instruction_lines

_STATE = r"([0-9]+)(?:\+([A-Z*])|-([A-Z*])([A-Z*]))"
SIGN = re.compile(r"^[0-9]+[+-][A-Z*]{1,2}(\s*_\s*[0-9]+[+-]\S*|(\s+[0-9]+)?$)", re.IGNORECASE)


def listed(lines: list[SourceLine]) -> dict[int, str]:
    """Each machine by its line, if these are a list of several."""
    is_list = len(lines) > 1 and all(SIGN.match(line.text) for line in lines)
    return {line.number: line.text for line in lines} if is_list else {}


def read(source: Source) -> Listing:
    line, *others = instruction_lines(source.lines)
    if others:
        raise LineError(others[0].number, "a file holds one machine; `sweep` runs a list of them")
    machine = re.sub(r"(?<=\S)\s+[0-9]+$", "", line.text)  # lists give a count after each
    states = "".join(machine.upper().split()).split("_")
    if len(states) > len(ascii_uppercase):
        raise LineError(line.number, f"there are letters for only {len(ascii_uppercase)} states")
    labels = list(ascii_uppercase[: len(states)])
    listing = Listing()
    for label, state in zip(labels, states):
        found = re.fullmatch(_STATE, state)
        if not found:
            raise LineError(line.number, f"the state {label}, {quoted(state)}, is neither like 0+B nor like 0-BC")
        written = list(filter(None, found.groups()[1:]))
        for jump in sorted(set(written) - {*labels, "*", "Z"}):  # Z is the halt of bbchallenge's Turing machines
            listing.warnings.append((line.number, f"there is no state {jump}, so a jump to it halts"))
        jumps = tuple(jump if jump in labels else END for jump in written)
        register = numbered_register(found[1])
        listing.statements.append(Statement(label, line.number, "inc" if found[2] else "dec", register, jumps))
        listing.registers.append(register)
    give_values(listing, source.values, numbered_register)
    return listing
