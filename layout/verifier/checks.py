"""The verifier's report: the faults that a survey finds, and any difference between the survey and the blueprint."""

from dataclasses import dataclass

import numpy as np

from automaton.blocks.walls import in_the_way, wall_of
from automaton.rules.reading import railway_table
from automaton.space import Space
from dodecarail_support.errors import InputError
from layout.circuits.netlist import SWITCHES, Netlist, Port
from layout.machines.blueprint import Blueprint
from layout.machines.configuration import spare_units
from layout.machines.tree_blueprint import TreeBlueprint
from layout.registers.values import WALL_FACE, Sensors
from layout.verifier.expected_switches import Expected, check_switches
from layout.verifier.flattening import flatten
from layout.verifier.planes import planes_of
from layout.verifier.survey import Survey, settled
from layout.verifier.trees import TreeSurvey
from navigation.indices.atlas import BASE

UNITS_TO_VERIFY = 3  # blank ones in each row: a unit must be seen between two of its kind
_MOST_NAMED = 50  # stray bridges: a long spatial register has a great many, with long coordinates
_MOST_IN_THE_WAY = 5  # cells that are reported for each register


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


def verify(space: Space, blueprint: Blueprint | TreeBlueprint | None = None) -> Report:
    _require_a_railway(space)
    if space.copies:
        assert not isinstance(blueprint, Blueprint)
        return _report_on(TreeSurvey(space, blueprint))
    assert not isinstance(blueprint, TreeBlueprint)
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


def faults_in(space: Space, blueprint: Blueprint | TreeBlueprint) -> list[str]:
    """Those of `verify`, without the work of its other findings."""
    _require_a_railway(space)
    survey = TreeSurvey(space, blueprint) if isinstance(blueprint, TreeBlueprint) else _checked_survey(space, blueprint)
    return survey.faults


def _require_a_railway(space: Space) -> None:
    if not follows_railway_rule(space):
        raise InputError(f"only cells under the railway's rule can be checked, and these are under {space.table.name}")
    if not space.copies and not space.population:
        raise InputError("there is nothing to check: every cell is blank")


def _report_on(survey: TreeSurvey) -> Report:
    spare = spare_units(len(survey.used_units))  # as many blank ones as a routed machine has real, and so counts
    whole = survey.counts([used + spare for used in survey.used_units])
    in_use = survey.counts([used + 1 for used in survey.used_units])
    return Report(
        switches=sum(whole[kind] for kind in SWITCHES),
        tracks=whole["ends"] // 2,
        locomotives=whole["locomotives"],
        faults=survey.faults,
        plane_share=in_use["on_plane"] / max(1, in_use["rails"]),
        bridges=in_use["bridges"],
        strays=in_use["strays"],
        stray_bridges=survey.stray_bridges(_MOST_NAMED),
    )


def _checked_survey(space: Space, blueprint: Blueprint | None) -> Survey:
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
    return Survey(space if fresh else settled(space))


def _check_netlist(survey: Survey, blueprint: Blueprint, space: Space) -> None:
    netlist, frames = flatten(blueprint, [len(row.units) for row in space.rows])
    centres = space.atlas.indices([frame.word for frame in frames.values()], add=False)
    cells = dict(zip(frames, centres.tolist()))
    numbers = {cells[number]: number for number in frames if netlist.parts[number].kind in SWITCHES}
    expected = {cell: Expected(netlist.parts[number], frames[number].faces) for cell, number in numbers.items()}
    sensors = (Sensors(register, space, row).cells() for register, row in zip(blueprint.registers, space.rows))
    holding_values = {cell for cells in sensors for cell in cells.tolist()}
    if not check_switches(survey, expected, None if space.steps else holding_values):
        return
    _check_tracks(survey, netlist, cells, [numbers[switch.rails[0]] for switch in survey.switches])
    _check_start(survey, blueprint, space)


def _check_tracks(survey: Survey, netlist: Netlist, cells: dict[int, int], numbers: list[int]) -> None:
    """`cells` are those of the netlist's parts, and `numbers` the netlist's for the survey's switches."""
    for track in survey.tracks:
        near, far = (Port(numbers[end.switch], end.side) if end else None for end in track.ends)
        if near:
            mate = netlist.mates[near]
            last = track.cells[-1] if track.cells else cells[near.part]
            stops_at_its_end = netlist.parts[mate.part].kind == "end" and cells.get(mate.part, last) == last
            is_right = far == mate if far else stops_at_its_end
            if not is_right:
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
    backgrounds = blueprint.backgrounds
    walls = [wall_of(background.frame, WALL_FACE) for background in backgrounds]
    for wall in in_the_way(walls):
        survey.fault(space.atlas.index(wall.word), "begins a register that runs into another")
    for register, background, row, wall in zip(registers, backgrounds, space.rows, walls):
        following = wall_of(background.frame @ background.shift, WALL_FACE)
        behind = wall.cells_behind(space.atlas)
        first = row.units[0][row.blank != 0]
        is_behind_its_wall = np.isin(first, behind).all()
        passes_the_next = np.isin(first, following.cells_behind(space.atlas)).any()
        if not wall.encloses(following) or not is_behind_its_wall or passes_the_next:
            survey.fault(row.units[0][0], f"begins the register {register.name}, whose unit does not fit itself")
        foreign = np.sort(behind[~np.isin(behind, np.concatenate(row.units))])
        for cell in foreign[survey.idle[foreign] != 0][:_MOST_IN_THE_WAY]:
            survey.fault(cell, f"lies in the way of the register {register.name}")
        if space.steps == 0 and Sensors(register, space, row).read() is None:
            survey.fault(row.units[0][0], f"begins the register {register.name}, whose sensors show no value")
