"""What `run` prints at its end."""

import json
from collections.abc import Iterator
from typing import Any

from dodecarail.commands.terminal import flush, show
from dodecarail.machine import Machine
from dodecarail_support.facade import inside


def report(machine: Machine, finished: bool, unruled: bool, as_json: bool) -> None:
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
