"""bbchallenge's Minsky machines on one line, such as 0+B_0-A*. The states are A, B and so on, and * halts."""

import re
from string import ascii_uppercase

from dodecarail_support.errors import quoted
from layout.programs.listing import END, LineError, Listing, Statement
from layout.programs.notations.registers import give_values, numbered_register
from layout.programs.source import Source, SourceLine, instruction_rows

_STATE = r"([0-9]+)(?:\+([A-Z*])|-([A-Z*])([A-Z*]))"
SIGN = re.compile(r"^[0-9]+[+-][A-Z*]{1,2}(\s*_\s*[0-9]+[+-]\S*|(\s+[0-9]+)?$)", re.IGNORECASE)


def listed(rows: list[SourceLine]) -> dict[int, str]:
    """Each machine by its line, if these are a list of several."""
    is_list = len(rows) > 1 and all(SIGN.match(row.text) for row in rows)
    return {row.line: row.text for row in rows} if is_list else {}


def read(source: Source) -> Listing:
    row, *others = instruction_rows(source.rows)
    if others:
        raise LineError(others[0].line, "a file holds one machine; `sweep` runs a list of them")
    machine = re.sub(r"(?<=\S)\s+[0-9]+$", "", row.text)  # lists give a count after each
    states = "".join(machine.upper().split()).split("_")
    if len(states) > len(ascii_uppercase):
        raise LineError(row.line, f"there are letters for only {len(ascii_uppercase)} states")
    labels = list(ascii_uppercase[: len(states)])
    listing = Listing()
    for label, state in zip(labels, states):
        found = re.fullmatch(_STATE, state)
        if not found:
            raise LineError(row.line, f"the state {label}, {quoted(state)}, is neither like 0+B nor like 0-BC")
        written = list(filter(None, found.groups()[1:]))
        for jump in sorted(set(written) - {*labels, "*", "Z"}):  # Z is the halt of bbchallenge's Turing machines
            listing.warnings.append((row.line, f"there is no state {jump}, so a jump to it halts"))
        jumps = tuple(jump if jump in labels else END for jump in written)
        register = numbered_register(found[1])
        listing.statements.append(Statement(label, row.line, "inc" if found[2] else "dec", register, jumps))
        listing.registers.append(register)
    give_values(listing, source.values, numbered_register)
    return listing
