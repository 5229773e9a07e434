"""What the commands print at their end."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any

from automaton.engines import Endless
from automaton.rules.table import Table
from dodecarail.commands.terminal import flush, say, show, show_now
from dodecarail.machine import Machine
from dodecarail_support.facade import inside
from dodecarail_support.io.digits import brief
from dodecarail_support.io.text import numbered_line, split_lines
from layout.machines.configuration import Configuration
from layout.machines.watching import Arrival
from layout.programs.notations.fractran import number_of
from layout.programs.program import line_of_fault

if TYPE_CHECKING:
    from layout.verifier.checks import Report

_STRAYS_SHOWN = 3  # they are no fault in a spatial machine, which has hundreds
_WORDS_SHOWN = 10  # of the memory, so that the registers stay on the screen
_LONGEST_VALUE = 100  # characters of a list or the like: about a line
_LONGEST_COUNT = 18  # digits; a folded register can have more switches than a line has room for


def report_compiled(machine: Machine, output: str, as_json: bool) -> None:
    size = machine.size
    if as_json:
        found = machine.check()
        show(json.dumps(size | {"layout": machine.layout, "plane_share": found.plane_share, "bridges": found.bridges}))
        return
    counts = f"{size['switches']:,} switches, {size['track_cells']:,} track cells, {size['cells']:,} non-blank cells"
    left_out = "register units and memory" if inside(machine).memory_sensors else "register units"
    show(f"wrote {output}: {counts}, {left_out} left out")


def report_export(result: dict[str, Any], folder: str, as_json: bool) -> None:
    to_the_end = ", to the halt" if result["halted"] else ""
    size = f"{result['cells']:,} non-blank cells at the start, and {result['steps']:,} steps{to_the_end}"
    _show_result(result, as_json, [f"wrote {folder}: {size}"])


def report_stats(stats: dict[str, Any], as_json: bool) -> None:
    _show_result(stats, as_json, _stats_lines(stats))


def _stats_lines(stats: dict[str, Any]) -> Iterator[str]:
    columns = [_stats_column(stats["without_units"])]
    if stats["units"]:
        columns.append(_stats_column(stats["with_units"]))
        yield f"{'':<20}{'without units':>15}{'with units':>15}"
    for name in columns[0]:
        yield f"{name:<20}" + "".join(f"{column[name]:>15}" for column in columns)
    if stats["units"]:
        units = ", ".join(f"{count:,} of {name}" for name, count in stats["units"].items())
        yield f"the units are those that this run needs: {units}"
    if "nodes" in stats:
        yield f"both have the {stats['nodes']:,} blocks of the memory that are in use at the start, or next to one"
    rules = [each for each in stats["rules"] if each["uses"]]
    yield f"in {stats['steps']:,} steps, {len(rules):,} rules changed a cell{':' if rules else ''}"
    for each in rules:
        yield f"{each['uses']:>15,}  {each['rule']}"


def _stats_column(counts: dict[str, Any]) -> dict[str, str]:
    column = {"non-blank cells": f"{counts['cells']:,}", "radius": f"{counts['radius']:,}"}
    if "rails" in counts:
        column["rails"] = f"{counts['rails']:,}"
        column["rails on Π₀"] = f"{counts['plane_share']:.1%}"
        column["bridges"] = f"{counts['bridges']:,}"
        column |= {f"{kind} switches": f"{count:,}" for kind, count in counts["switches"].items()}
    return column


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
    switches, tracks, bridges = (
        brief(count, _LONGEST_COUNT) for count in (found.switches, found.tracks, found.bridges)
    )
    show(f"{file}: sound; switches: {switches}, tracks: {tracks}, locomotives: {found.locomotives}")
    strays = found.stray_bridges
    layout = f"{'spatial' if strays else 'planar'}; rails on Π₀: {found.plane_share:.1%}, bridges: {bridges}"
    show(f"{file}: {layout}, leaving their plane: {found.strays:,}")
    for cell in strays[:_STRAYS_SHOWN]:
        show(f"{file}: the bridge from cell {cell} leaves its plane")
    if found.strays > _STRAYS_SHOWN:
        show(f"{file}: and so do {found.strays - _STRAYS_SHOWN:,} more")
    return True


def report_values(values: dict[str, int], as_json: bool) -> None:
    _show_result(values, as_json, (f"{name} = {value}" for name, value in values.items()))


def report_throughput(name: str, figures: dict[str, float], as_json: bool) -> None:
    lines = [
        f"{name}: {figures['steps_per_second']:,.0f} steps/s, or {figures['ns_per_step']:,.1f} ns a step",
        f"measured: {figures['steps']:,} steps in {figures['seconds']:.2f} s; runs from its start: {figures['runs']:,}",
        f"the floor, one dependent load: {figures['ns_per_load']:.2f} ns",
    ]
    _show_result(figures, as_json, lines)


def report_arrival(arrival: Arrival, as_json: bool, with_source: bool) -> None:
    with _long_numbers():
        values = "".join(f" {name}={value}" for name, value in arrival.registers.items())
        if with_source and arrival.source:
            values += f"  # line {arrival.line}: {arrival.source}"
        show_now(json.dumps(vars(arrival)) if as_json else f"step {arrival.step:,}: {arrival.label}{values}")


def report_run(machine: Machine, finished: bool, reached: str | None, unruled: bool, printed: list[str] | None) -> None:
    """As JSON if the lines that were `printed` are given, since they have not been shown."""
    as_json = printed is not None
    result = _run_result(machine, finished, reached, unruled, as_json)
    if as_json and inside(machine).program:
        result["printed"] = printed
    _show_result(result, as_json, _run_lines(result, inside(machine)))
    flush()
    # Scripts expect standard output to end with the registers, and a stopped run's messages with how to resume.
    if "instructions" in result and finished and not as_json:
        with _long_numbers():
            say(f"instructions: {result['instructions']:,}", prefix="")
    if "error" in result:
        _explain_fault(inside(machine))


def _explain_fault(configuration: Configuration) -> None:
    program, halt = configuration.program, configuration.halt
    assert program and halt
    say(f"the program has failed: {configuration.error}. Its registers mean nothing")
    line = line_of_fault(halt)
    source = numbered_line(split_lines(program.text), line)
    say(f"line {line}: {source[:_LONGEST_VALUE]}")
    if halt.startswith("EOFError") and program.input is None:
        say("give input() its lines with --input FILE, or with --input - from standard input")


def _show_result(result: Mapping[str, Any], as_json: bool, lines: Iterable[str]) -> None:
    """`lines` are its plain form. A generator of them is run without Python's limit on digits, or not at all."""
    with _long_numbers():
        if as_json:
            show(json.dumps(result))
            return
        for line in lines:
            show(line)


@contextmanager
def _long_numbers() -> Iterator[None]:
    """Python's limit on digits stays in force for all that is read."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


def _run_result(machine: Machine, finished: bool, reached: str | None, unruled: bool, as_json: bool) -> dict[str, Any]:
    """The keys of `run --json`, from which the plain report is made too."""
    configuration = inside(machine)
    halted = finished and machine.halted
    result: dict[str, Any] = {"halted": halted, "steps": machine.steps, "seconds": machine.world.seconds}
    if machine.instructions is not None:
        result["instructions"] = machine.instructions
    if configuration.program:
        result["registers" if halted else "settled"] = machine.registers
    if halted and (as_json or not configuration.is_python):  # a plain report needs only the start of each variable
        result |= configuration.rest_of_results
    if halted and configuration.recipe and configuration.recipe.program.notation == "fractran":
        result["number"], result["factors"] = number_of(machine.registers)
    if halted and machine.halt:
        result["halt"] = machine.halt
    if halted and machine.error:
        result["error"] = machine.error
    if reached is not None:
        result["reached"] = reached
    if endless := configuration.driver.endless:
        result |= {"never_halts": True, "why": _why(endless, list(configuration.sensors))}
    if not configuration.blueprint:
        result["population"] = machine.world.population
    if unruled:
        result["unruled"] = machine.world.unruled()
    return result


def _why(endless: Endless, registers: list[str]) -> str:
    names = " and ".join(registers[row] if registers else f"background {row}" for row in endless.rows)
    if endless.closed:
        return "no halt can be reached from here"
    if endless.runaway:
        return f"the locomotive runs out along {names} and never turns back"
    if names:
        return f"it is in a loop that has no last turn, and changes {names} for ever"
    return "it is in a loop that brings every cell back to the same state"


def _number(number: int | None, factors: str) -> str:
    if number is None:
        return factors
    return f"{number} ({factors})" if factors else str(number)


def _memory_lines(words: dict[int, int]) -> Iterator[str]:
    for address, word in islice(words.items(), _WORDS_SHOWN):
        yield f"[{address}] = {word}"
    if (more := len(words) - _WORDS_SHOWN) > 0:
        yield f"and {more:,} more {'words' if more > 1 else 'word'} above 0; --json lists them all"


def _name_lines(configuration: Configuration, halted: bool) -> Iterator[str]:
    names = configuration.result_namespace
    changing = set(names.changing)
    others = names.spelt(_LONGEST_VALUE) if halted else {}
    for name in configuration.result_names:
        if name in names.numbers:
            yield f"{name} = {names.numbers[name]}"
        elif name in changing:
            yield f"{name} is changing"
        elif name in others:
            yield f"{name} = {others[name]}" if others[name] else f"{name} cannot be read from the memory"


def _run_lines(result: dict[str, Any], configuration: Configuration) -> Iterator[str]:
    how = "nothing changes after" if result["halted"] else "stopped at"
    if "halt" in result:
        how = f"halted at {result['halt']}, on"
    elif "reached" in result:
        how = f"came to {result['reached']}, on"
    yield f"{how} step {result['steps']:,} ({result['seconds']:.3g} s)"
    if "why" in result:
        yield f"it never halts: {result['why']}"
    if "number" in result:
        yield f"the number is {_number(result['number'], result['factors'])}"
    yield from _name_lines(configuration, result["halted"])
    yield from _memory_lines(result.get("memory", {}))
    if "population" in result:
        yield f"non-blank cells: {result['population']:,}"
    for context in result.get("unruled", []):
        yield f"no rule for {context}"
