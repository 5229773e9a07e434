"""Life-like names, such as B2/S12 or 12/2, and Generations names, such as B1/S/C3."""

import re

from automaton.rules.counting import CountingTable
from automaton.rules.table import MAX_STATES, Heading, Table, Transition
from dodecarail_support.errors import InputError
from navigation.coordinates.tilings import PENTAGRID, Tiling

_BORN, _KEPT = "(?P<born>[0-9ABC,]*)", "(?P<kept>[0-9ABC,]*)"
_END = "(?:(?:/[CG]?|G)(?P<states>[0-9]{1,9}))?(?P<vertices>V?)"
_NAMES = [
    re.compile(spelling + _END)
    for spelling in (
        f"B{_BORN}(?P<slash>/?)S{_KEPT}",
        f"S{_KEPT}(?P<slash>/)B{_BORN}",
        f"(?!B){_KEPT}(?P<slash>/){_BORN}",
    )
]
_LIVE = 1  # the one state that neighbours count; those above it are dying


def recognises(text: str) -> bool:
    return _match(text) is not None


def read(text: str, tiling: Tiling) -> Table:
    match = _match(text)
    assert match
    born, kept, vertices = match.group("born", "kept", "vertices")
    if not match["slash"] and (tail := re.fullmatch("(.*)(C[0-9]+)", kept)):
        counts, generations = f"B{born}/S{kept}", f"B{born}/S{tail[1]}/{tail[2]}"
        raise InputError(f"{match[0]} has two readings: {counts}, where C is 12 neighbours, or {generations}")
    states = int(match["states"] or 2)
    name = f"B{born}/S{kept}" + (f"/C{states}" if states != 2 else "") + vertices
    if not 2 <= states <= MAX_STATES:
        raise InputError(f"{name}: a rule has from 2 to {MAX_STATES} states")
    if vertices and tiling is not PENTAGRID:
        raise InputError(f"{name}: V, for the neighbours that share a vertex, needs the pentagrid")
    size = 10 if vertices else len(tiling.letters)
    births, survivals = (_counts(part, commas="," in name) for part in (born, kept))
    if max(births | survivals, default=0) > size:
        raise InputError(f"{name}: a cell of the {tiling} has only {size} neighbours")
    live = 1 << _LIVE
    not_live = (1 << states) - 1 - live
    transitions = []
    for own in range(states):
        alive_with = {0: births, _LIVE: survivals}.get(own, set())
        otherwise = (own + 1) % states if own else 0  # a cell that is not blank gets older
        for count in range(size + 1):
            masks = (1 << own, *[live] * count, *[not_live] * (size - count))
            transitions.append(Transition(1, masks, _LIVE if count in alive_with else otherwise))
    heading = Heading(name, name, tiling, tuple(map(str, range(states))), size)
    return CountingTable(heading, transitions, counted=_LIVE)


def _match(text: str) -> re.Match[str] | None:
    plain = "".join(text.upper().split())
    return next(filter(None, (name.fullmatch(plain) for name in _NAMES)), None)


def _counts(part: str, commas: bool) -> set[int]:
    """A, B and C are 10, 11 and 12. Nine digits of a count are enough to refuse it."""
    numerals = part.split(",") if commas else list(part)
    return {int(numeral[:9], 10 if numeral.isdigit() else 13) for numeral in numerals if numeral}
