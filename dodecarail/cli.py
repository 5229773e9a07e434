"""The command line. Each command imports what it needs, so that start-up stays quick."""

import atexit
import gc
import json
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from dodecarail.inputs import parse_count
from navigation.errors import InputError
from navigation.grids import GRIDS

if TYPE_CHECKING:
    from dodecarail.machine import Machine

F = TypeVar("F", bound=Callable[..., Any])
FAULT, BAD_INPUT, AT_LIMIT, INTERRUPTED = 1, 2, 3, 130


class _Count(click.ParamType):  # type: ignore[type-arg, unused-ignore]  # generic only in newer clicks
    name = "N"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            return parse_count(str(value))
        except InputError as error:
            self.fail(str(error), param, ctx)


def _choice(*names: str) -> "click.Choice[str]":
    return click.Choice(names, case_sensitive=False)


_set = click.option("--set", "settings", multiple=True, metavar="REG=N", help="A register's start value.")
_registers = click.option(
    "--registers", type=_choice("binary", "unary"), help="The kind of register.  [default: binary]"
)
_max_cells = click.option("--max-cells", type=_Count(), help="The most cells to hold in memory.  [default: 40,000,000]")
_units = click.option("--units", type=_Count(), metavar="K", help="Units of each register to write in a cell list.")
_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
_rule = click.option("--rule", metavar="RULE", help="Another rule: a Life-like name such as B2/S12, or a table's file.")
_grid = click.option(
    "--grid", type=_choice(*GRIDS), help="For a cell list under a Life-like rule.  [default: dodecagrid]"
)


def _source(command: F) -> F:
    """The options that say how to read FILE."""
    return _set(_registers(_rule(_grid(_max_cells(command)))))


def _open(file: str, **source: Any) -> "Machine":
    from dodecarail.commands.opening import open_machine

    return open_machine(file, **source)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="dodecarail")
def cli() -> None:
    """Run register machines as a cellular automaton in the hyperbolic dodecagrid {5,3,4}.

    FILE is a program, a saved machine (.drail) or a cell list (.cells).
    """


@cli.command("compile")
@click.argument("program")
@click.option("-o", "--output", required=True, metavar="OUT", help="A .drail or .cells file.")
@_set
@_registers
@_units
@_max_cells
@_json
def compile_command(program: str, output: str, units: int | None, as_json: bool, **source: Any) -> None:
    """Compile a program to verified cells."""
    from dodecarail.machine import check_output

    check_output(output)
    machine = _open(program, compiled=True, **source)
    machine.save(output, units=units)
    size = machine.size
    summary = f"{size['switches']:,} switches, {size['track_cells']:,} track cells, {size['cells']:,} non-blank cells"
    click.echo(json.dumps(size) if as_json else f"wrote {output}: {summary}, register units left out")


@cli.command()
@click.argument("file")
@_source
@click.option("--engine", type=_choice("step", "leap"), default="leap", show_default=True)
@click.option("--steps", type=_Count(), help="Stop after this many more steps.")
@click.option("-o", "--output", metavar="OUT", help="Write the last state to a .drail or .cells file.")
@_units
@click.option("--checkpoint", metavar="FILE.drail", help="Where to save on the way.  [default: OUT, or a new name]")
@click.option("--checkpoint-every", type=click.FloatRange(min=0), default=60, show_default=True, metavar="SECONDS")
@click.option("--leap-memory", type=click.IntRange(1, 1 << 20), default=1024, show_default=True, metavar="MiB")
@click.option("--unruled", is_flag=True, help="List the contexts met that have no transition.")
@_json
def run(file: str, **options: Any) -> None:
    """Step the automaton until nothing changes."""
    from dodecarail.commands.running import Run

    source = {name: options.pop(name) for name in ("settings", "registers", "rule", "grid", "max_cells")}
    job = Run(file, **options)
    sys.exit(job.carry_out(_open(file, **source)))


@cli.command()
@click.argument("file")
@_source
def check(file: str, **source: Any) -> None:
    """Verify a railway from its cells, or list the conflicts of a rule table."""
    from automaton.rules.reading import load_rule
    from dodecarail.loading import kind_of

    if kind_of(file) == "rule":
        rule = load_rule(file, source["grid"])
        faults = [str(conflict) for conflict in rule.conflicts()]
        found = f"a rule of {len(rule.symbols)} states on the {rule.grid}, with no conflicts"
    else:
        report = _open(file, **source).check()
        faults = report.faults
        found = f"sound; switches: {report.switches:,}, tracks: {report.tracks:,}, locomotives: {report.locomotives}"
    for line in faults or [found]:
        click.echo(f"{file}: {line}", err=bool(faults))
    sys.exit(FAULT if faults else 0)


@cli.command()
@click.option("--grid", type=_choice(*GRIDS), required=True)
@click.argument("cells", nargs=-1, required=True, metavar="CELL...")
def neighbours(grid: str, cells: tuple[str, ...]) -> None:
    """Print each cell's neighbours. A CELL of - reads cells from standard input, one a line."""
    from navigation.text import decode, lines

    for cell in cells:
        if cell != "-":
            click.echo(" ".join(GRIDS[grid].neighbours(cell)))
            continue
        for number, line, _ in lines(decode(sys.stdin.buffer.read(), "standard input")):
            try:
                sys.stdout.write(" ".join(GRIDS[grid].neighbours(line)) + "\n")
            except InputError as error:
                raise InputError(f"standard input, line {number}: {error}") from None


@cli.command()
@click.argument("file", required=False)
@click.option("-o", "--output", required=True, metavar="PICTURE", help="An .svg or .png file.")
@_source
@click.option("--style", type=_choice("disc", "schlegel", "tree"), default="disc", show_default=True)
@click.option("--centre", "--center", metavar="PLACE", help="A coordinate, a label, a register, or 'locomotive'.")
@click.option("--plane", metavar="PLANE", help="For schlegel: above, below, bridge, or a face of the centre, 0 to 11.")
@click.option("--start", type=_Count(), default=0, help="Run this many more steps first.")
@click.option("--strip", type=_Count(), default=1, help="Draw this many successive steps.")
def draw(
    file: str | None,
    output: str,
    style: str,
    centre: str | None,
    plane: str | None,
    start: int,
    strip: int,
    **source: Any,
) -> None:
    """Draw the cells. --style tree draws the pentagrid's coordinates, and needs no FILE."""
    from dodecarail.commands.opening import empty_machine
    from dodecarail.pictures import check_picture

    check_picture(output, style, plane, strip)
    if file is None and style != "tree":
        raise InputError("draw needs a FILE, unless the style is tree")
    machine = _open(file, start=start, **source) if file else empty_machine()
    machine.draw(output, style=style, centre=centre, plane=plane, strip=strip)


@cli.command()
@click.argument("file")
@click.option("-o", "--output", required=True, metavar="PAGE.html")
@_source
@click.option("--start", type=_Count(), default=0, help="Run this many more steps first.")
@click.option("--length", type=_Count(), help="Steps to record.  [default: 100,000]")
def view(file: str, output: str, start: int, length: int | None, **source: Any) -> None:
    """Write a page that plays a window of the history. It needs no server and no network."""
    from dodecarail.viewer import check_page, write_page

    check_page(output, length)
    write_page(_open(file, **source), output, length, start)


def main() -> None:
    # numba's import makes a great many lasting objects. Searching them for garbage slows both start and exit.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):  # a label in any script must not crash a narrow console
        getattr(stream, "reconfigure", dict)(errors="backslashreplace")
    try:
        cli.main(standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        error.show()
        sys.exit(BAD_INPUT)
    except (InputError, RuntimeError, MemoryError) as error:
        if isinstance(error, click.Abort):
            sys.exit(INTERRUPTED)
        click.echo(f"dodecarail: {'out of memory' if isinstance(error, MemoryError) else error}", err=True)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAULT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        click.echo(f"dodecarail: {error}", err=True)
        sys.exit(BAD_INPUT)
