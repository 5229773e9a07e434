"""The switches that a survey has found, compared with those that a circuit has."""

from collections.abc import Container, Mapping
from typing import NamedTuple

import numpy as np

from layout.circuits.netlist import Part
from layout.verifier.planes import rise_letters
from layout.verifier.survey import Survey
from navigation.coordinates.faces import Permutation
from navigation.indices.atlas import BASE


class Expected(NamedTuple):
    part: Part
    faces: Permutation  # of its frame


def check_switches(survey: Survey, expected: Mapping[int, Expected], turnable: Container[int] | None) -> bool:
    """`expected` are by their centres. Returns whether each one that was found is among them.

    At time 0, only the `turnable` cells may show another track than the circuit's. Later all may, and it is None.
    """
    centres = [switch.rails[0] for switch in survey.switches]
    for cell in sorted(expected.keys() - set(centres)):
        survey.fault(cell or BASE, f"should be the centre of the switch {expected[cell].part.name}")
    for switch, centre, rise in zip(survey.switches, centres, rise_letters(survey.atlas, np.array(centres, np.int64))):
        if switch.faces[0] != 0 or rise:
            survey.fault(centre, "is the centre of a switch that does not stand on Π₀")
        due = expected.get(centre)
        if due is None or (due.part.kind, due.faces) != (switch.kind, switch.faces):
            survey.fault(centre, f"is the centre of a {switch.kind} switch that the netlist does not have")
            return False
        if turnable is not None and switch.selected != due.part.selected and switch.mechanism[-1] not in turnable:
            survey.fault(centre, "is the centre of a switch that starts with the wrong track selected")
    return True
