"""The verifier's verdict: the survey's faults, and the survey held against the blueprint."""

from dataclasses import dataclass

import numpy as np

from automaton.blocks.walls import in_the_way, wall_of
from automaton.rules.reading import railway_table
from automaton.space import Space
from dodecarail_support.errors import InputError
from layout.circuits.netlist import SWITCHES, Netlist, Port
from layout.circuits.pieces import RED
from layout.machines.blueprint import Blueprint
from layout.registers.values import WALL_FACE, Sensors
from layout.verifier.planes import planes_of, rise_letters
from layout.verifier.survey import Survey
from layout.verifier.unfolding import unfold
from navigation.atlas import BASE, OUTSIDE

UNITS_TO_VERIFY = 3  # blank ones in each row: a unit must be seen between two of its kind
_SETTLING = 8  # steps within which a switch that the locomotive has touched is idle again
_SWITCH_REACH = 4  # from the locomotive to any cell of the mechanism that it has set off
_MOST_NAMED = 50  # stray bridges: a long spatial register has a great many, with long coordinates
_MOST_STRAYS = 5  # reported for each register


@dataclass(frozen=True)
class Report:
    """What was recovered from the cells, register units included. It is sound if there are no faults.

    `plane_share` and `bridges` count each register's units in use, and the first blank one.
    """

    switches: int
    tracks: int
    locomotives: int
    faults: list[str]
    plane_share: float  # of the rails, on Π₀
    bridges: int  # stretches of rails off Π₀
    strays: int  # bridges that do not keep to one plane
    stray_bridges: list[str]  # the coordinates where the first of those begin


def verify(space: Space, blueprint: Blueprint | None = None) -> Report:
    survey = _checked_survey(space, blueprint)
    counted = np.ones(len(survey.idle), np.bool_)
    for row, used in zip(space.rows, space.used_units()):
        for cells in row.units[used + 1 :]:
            counted[cells] = False
    planes = planes_of(survey, counted)
    return Report(
        switches=len(survey.switches),
        tracks=len(survey.tracks),
        locomotives=len(survey.locomotives),
        faults=survey.faults,
        plane_share=planes.on_plane / max(1, planes.rails),
        bridges=planes.bridges,
        strays=len(planes.strays),
        stray_bridges=[space.atlas.coordinate(cell) for cell in sorted(planes.strays)[:_MOST_NAMED]],
    )


def faults_in(space: Space, blueprint: Blueprint) -> list[str]:
    """Those of `verify`, without the work of its other findings."""
    if space.copies:
        return []  # TODO
    return _checked_survey(space, blueprint).faults


def _checked_survey(space: Space, blueprint: Blueprint | None) -> Survey:
    if not follows_railway_rule(space):
        raise InputError(f"only cells under the railway's rule can be checked, and these are under {space.table.name}")
    if not space.population:
        raise InputError("there is nothing to check: every cell is blank")
    for row, used in zip(space.rows, space.used_units()):
        space.extend(row, used + UNITS_TO_VERIFY)
    survey = survey_of(space, fresh=blueprint is not None and space.steps == 0)
    if blueprint:
        _check_netlist(survey, blueprint, space)
        _check_registers(survey, blueprint, space)
        if blueprint.layout == "planar":
            for cell in planes_of(survey).strays:
                survey.fault(cell, "begins a bridge that leaves its plane")
    return survey


def follows_railway_rule(space: Space) -> bool:
    return space.confined and np.array_equal(space.table.changes, railway_table().changes)


def survey_of(space: Space, fresh: bool = False) -> Survey:
    """Unless the space is `fresh`, a copy is first stepped until the switch at the locomotive has settled."""
    copy = space.with_states(space.state[: len(space.atlas)].copy())
    links = space.atlas.links
    live = space.live()
    near = np.unique(links[live[space.state[live] == RED]])  # all that moves is within two cells of a red one
    for _ in range(0 if fresh else _SETTLING):
        cells = np.setdiff1d(np.union1d(near, links[near]), [OUTSIDE])
        deltas = space.table.changes[copy.contexts(cells)]
        cells = cells[deltas != 0]
        mechanism = (copy.state[links[cells]] == RED).sum(axis=1) >= 3  # no rail has so many red neighbours
        reach = cells[~mechanism]
        for _ in range(_SWITCH_REACH):
            reach = np.union1d(reach, links[reach])
        if not mechanism.any() or not np.isin(cells[mechanism], reach).all():
            break
        copy.write(cells, copy.state[cells] + deltas[deltas != 0])
        near = np.union1d(near, cells)
    return Survey(copy)


def _check_netlist(survey: Survey, blueprint: Blueprint, space: Space) -> None:
    netlist, frames = unfold(blueprint, [len(row.units) for row in space.rows])
    cells = dict(zip(frames, space.atlas.indices([frame.word for frame in frames.values()], add=False).tolist()))
    expected = {cells[number]: number for number in frames if netlist.parts[number].kind in SWITCHES}
    sensors = (Sensors(register, space, row).cells() for register, row in zip(blueprint.registers, space.rows))
    holding_values = {cell for cells in sensors for cell in cells.tolist()}
    for cell in sorted(expected.keys() - {switch.rails[0] for switch in survey.switches}):
        survey.fault(cell or BASE, f"should be the centre of the switch {netlist.parts[expected[cell]].name}")
    centres = [switch.rails[0] for switch in survey.switches]
    for switch, centre, rise in zip(survey.switches, centres, rise_letters(space.atlas, np.array(centres, np.int64))):
        number = expected.get(centre)
        if switch.faces[0] != 0 or rise:
            survey.fault(centre, "is the centre of a switch that does not stand on Π₀")
        if number is None or (netlist.parts[number].kind, frames[number].faces) != (switch.kind, switch.faces):
            survey.fault(centre, f"is the centre of a {switch.kind} switch that the netlist does not have")
            return
        turned = switch.selected != netlist.parts[number].selected
        if space.steps == 0 and turned and switch.mechanism[-1] not in holding_values:
            survey.fault(centre, "is the centre of a switch that starts with the wrong track selected")
    _check_tracks(survey, netlist, cells, [expected[switch.rails[0]] for switch in survey.switches])
    _check_start(survey, blueprint, space)


def _check_tracks(survey: Survey, netlist: Netlist, cells: dict[int, int], numbers: list[int]) -> None:
    """`cells` are those of the netlist's parts, and `numbers` the netlist's for the survey's switches."""
    for track in survey.tracks:
        near, far = (end and Port(numbers[end[0]], end[1]) for end in track.ends)
        if near:
            mate = netlist.mates[near]
            last = track.cells[-1] if track.cells else cells[near.part]
            stops_right = netlist.parts[mate.part].kind == "end" and cells.get(mate.part, last) == last
            if not (far == mate if far else stops_right):
                source, goal = map(netlist.describe, (near, mate))
                survey.fault(last, f"ends the track from {source}, which should lead to {goal}")


def _check_start(survey: Survey, blueprint: Blueprint, space: Space) -> None:
    rear, front = space.atlas.indices(blueprint.circuit.leaving(blueprint.start, 2), add=False).tolist()
    if (space.steps == 0 and (rear, front) not in survey.locomotives) or not survey.locomotives:
        survey.fault(rear or BASE, "should be the rear of the locomotive at time 0")
        survey.fault(front or BASE, "should be the front of the locomotive at time 0")
    if len(survey.locomotives) > 1:
        for rear, _ in survey.locomotives:
            survey.fault(rear, "is the rear of one of several locomotives")


def _check_registers(survey: Survey, blueprint: Blueprint, space: Space) -> None:
    """Show that the infinite rows hit nothing.

    A unit lies between its own wall and the next one's, and these do not meet, so the units of a row lie in
    disjoint slabs and each has only the neighbours that the survey saw it with. The whole row lies behind
    its first wall, where nothing else is, and the walls of two registers do not meet.
    """
    registers = blueprint.registers
    walls = [wall_of(register.background.frame, WALL_FACE) for register in registers]
    for wall in in_the_way(walls):
        survey.fault(space.atlas.index(wall.word), "begins a register that runs into another")
    for register, row, wall in zip(registers, space.rows, walls):
        following = wall_of(register.background.frame @ register.unit.shift, WALL_FACE)
        behind = wall.cells_behind(space.atlas)
        first = row.units[0][row.blank != 0]
        nested = wall.encloses(following)
        if not nested or not np.isin(first, behind).all() or np.isin(first, following.cells_behind(space.atlas)).any():
            survey.fault(row.units[0][0], f"begins the register {register.name}, whose unit does not fit itself")
        foreign = np.sort(behind[~np.isin(behind, np.concatenate(row.units))])
        for cell in foreign[survey.idle[foreign] != 0][:_MOST_STRAYS]:
            survey.fault(cell, f"lies in the way of the register {register.name}")
        if space.steps == 0 and Sensors(register, space, row).read() is None:
            survey.fault(row.units[0][0], f"begins the register {register.name}, whose sensors show no value")
