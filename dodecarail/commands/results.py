"""What the commands print at their end."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from automaton.rules.table import Table
from dodecarail.commands.terminal import flush, say, show
from dodecarail.machine import Machine
from dodecarail_support.facade import inside

if TYPE_CHECKING:
    from layout.verifier.checks import Report

_STRAYS_SHOWN = 3  # they are no fault in a spatial machine, which has hundreds


def report_compiled(machine: Machine, output: str, as_json: bool) -> None:
    size = machine.size
    if as_json:
        found = machine.check()
        show(json.dumps(size | {"plane_share": found.plane_share, "bridges": found.bridges}))
        return
    counts = f"{size['switches']:,} switches, {size['track_cells']:,} track cells, {size['cells']:,} non-blank cells"
    show(f"wrote {output}: {counts}, register units left out")


def report_conflicts(file: str, table: Table) -> bool:
    """Returns whether there are none."""
    conflicts = table.conflicts()
    for conflict in conflicts:
        say(str(conflict), prefix=f"{file}: ")
    if not conflicts:
        show(f"{file}: a rule of {len(table.symbols)} states on the {table.tiling}, with no conflicts")
    return not conflicts


def report_check(file: str, found: "Report") -> bool:
    """Returns whether the railway is sound."""
    for fault in found.faults:
        say(fault, prefix=f"{file}: ")
    if found.faults:
        return False
    show(f"{file}: sound; switches: {found.switches:,}, tracks: {found.tracks:,}, locomotives: {found.locomotives}")
    strays = found.stray_bridges
    layout = f"{'spatial' if strays else 'planar'}; rails on Π₀: {found.plane_share:.1%}, bridges: {found.bridges:,}"
    show(f"{file}: {layout}, leaving their plane: {len(strays):,}")
    for cell in strays[:_STRAYS_SHOWN]:
        show(f"{file}: the bridge from cell {cell} leaves its plane")
    if len(strays) > _STRAYS_SHOWN:
        show(f"{file}: and so do {len(strays) - _STRAYS_SHOWN:,} more")
    return True


def report_run(machine: Machine, finished: bool, unruled: bool, as_json: bool) -> None:
    result = _result(machine, finished, unruled)
    for line in [json.dumps(result)] if as_json else _lines(result, inside(machine).register_names):
        show(line)
    flush()


def _result(machine: Machine, finished: bool, unruled: bool) -> dict[str, Any]:
    configuration = inside(machine)
    halted = finished and machine.halted
    result: dict[str, Any] = {"halted": halted, "steps": machine.steps, "seconds": machine.world.seconds}
    if configuration.program:
        result["registers" if halted else "settled"] = machine.registers
    if halted and machine.halt:
        result["halt"] = machine.halt
    if not configuration.blueprint:
        result["population"] = machine.world.population
    if unruled:
        result["unruled"] = machine.world.unruled()
    return result


def _lines(result: dict[str, Any], names: tuple[str, ...]) -> Iterator[str]:
    how = "nothing changes after" if result["halted"] else "stopped at"
    if "halt" in result:
        how = f"halted at {result['halt']}, on"
    yield f"{how} step {result['steps']:,} ({result['seconds']:.3g} s)"
    values = result.get("registers") or result.get("settled", {})
    for name in names:
        yield f"{name} = {values[name]}" if name in values else f"{name} is changing"
    if "population" in result:
        yield f"non-blank cells: {result['population']:,}"
    for context in result.get("unruled", []):
        yield f"no rule for {context}"
