"""The command line: its options, and `main`, which turns each error into a message and an exit status.

The work is in `commands/`. Each command imports what it needs, so that start-up stays quick.
"""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeVar

import click

from dodecarail.commands import LEAP_MIB, terminal
from dodecarail.commands.signals import quitting
from dodecarail.commands.terminal import BAD_INPUT, FAULT, INTERRUPTED, say, show
from dodecarail.inputs import parse_settings, read_input
from dodecarail_support.errors import InputError, located
from dodecarail_support.facade import inside
from dodecarail_support.io.numbers import parse_count
from dodecarail_support.packages import ShadowedError, require_ours

if TYPE_CHECKING:
    from dodecarail.commands.opening import FileOptions, Goal

F = TypeVar("F", bound=Callable[..., Any])
_GRIDS = ("pentagrid", "dodecagrid")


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
_input = click.option(
    "--input", "input_file", metavar="TEXT_FILE", help="The lines for Python's input(); - is standard input."
)
_registers = click.option(
    "--registers", type=_choice("binary", "unary"), help="The kind of register.  [default: binary]"
)
_layout = click.option(
    "--layout",
    type=_choice("spatial", "planar", "blocks"),
    help="The compact layout; the paper's; or the paper's, always stamped from blocks.  "
    "[default: spatial up to 100 instructions, and then blocks]",
)
_max_cells = click.option(
    "--max-cells",
    type=_Count(),
    help="The most cells to hold, and the most blocks of a program's memory.  [default: 40,000,000]",
)
_units = click.option("--units", type=_Count(), metavar="K", help="Units of each register to write in a cell list.")
_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
_rule = click.option("--rule", metavar="RULE", help="Another rule: a Life-like name such as B2/S12, or a table's file.")
_grid = click.option(
    "--grid", type=_choice(*_GRIDS), help="For a cell list under a Life-like rule.  [default: dodecagrid]"
)
_on = click.option("--on", type=_choice("cambridge"), help="Run the program on this universal machine.")
_entry = click.option("--entry", metavar="LABEL", help="Start the program at this instruction.")
_powers_of = click.option(
    "--powers-of", type=_Count(), metavar="P", help="Make FRACTRAN print the exponent of each power of this number."
)
_no_cache = click.option("--no-cache", is_flag=True, help="Route afresh, and keep no layout in the cache folder.")
_engine = click.option("--engine", type=_choice("step", "leap"), default="leap", show_default=True)
_until = click.option("--until", metavar="LABEL", help="Run until the locomotive sets out for this instruction.")
_steps_to_publish = click.option("--steps", type=_Count(), help="Take only this many steps.  [default: to the halt]")
_times = click.option("--times", type=_Count(), help="Do so for this many times.  [default: 1]")


def _file_options(command: F) -> F:
    """The options that say how to read FILE."""
    options = (_set, _input, _registers, _layout, _on, _entry, _powers_of, _no_cache, _rule, _grid, _max_cells)
    for option in reversed(options):
        command = option(command)
    return command


def _take_file_options(file: str, options: dict[str, Any]) -> "FileOptions":
    """Takes the options that say how to read FILE out of `options`."""
    from dodecarail.commands.opening import FileOptions

    names = [field.name for field in fields(FileOptions) if field.name in options]
    return FileOptions(file, **{name: options.pop(name) for name in names})


def _take_goal(options: dict[str, Any]) -> "Goal":
    from dodecarail.commands.opening import Goal

    return Goal(options.pop("until"), options.pop("times"))


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="dodecarail")
@click.pass_context
def cli(context: click.Context) -> None:
    """Run register machines as a cellular automaton in the hyperbolic dodecagrid {5,3,4}.

    FILE is a program, a saved machine (.drail) or a cell list (.cells).
    """
    require_ours("navigation")
    if context.invoked_subcommand != "neighbours":
        require_ours("automaton", "layout")


@cli.command("compile")
@click.argument("program")
@click.option("-o", "--output", required=True, metavar="OUT", help="A .drail or .cells file.")
@_set
@_input
@_registers
@_layout
@_on
@_entry
@_powers_of
@_no_cache
@_units
@_max_cells
@_json
def compile_command(program: str, output: str, units: int | None, as_json: bool, **options: Any) -> None:
    """Compile a program to verified cells."""
    from dodecarail.commands.results import report_compiled
    from dodecarail.machine import check_output

    check_output(output)
    source = _take_file_options(program, options)
    source.protect(output)
    with source.precompiling(None):
        machine = source.open(compiled=True)
    machine.save(output, units=units)
    report_compiled(machine, output, as_json)


@cli.command()
@click.argument("file")
@_file_options
@_engine
@click.option("--steps", type=_Count(), help="Stop after this many more steps.")
@_until
@_times
@click.option("--prints", type=_Count(), help="Stop after the program has printed this many lines.")
@click.option("--trace", is_flag=True, help="Print each instruction, with its step and the registers.")
@click.option("-o", "--output", metavar="OUT", help="Write the last state to a .drail or .cells file.")
@_units
@click.option("--checkpoint", metavar="FILE.drail", help="Where to save on the way.  [default: OUT, or a new name]")
@click.option("--checkpoint-every", type=click.FloatRange(min=0), default=60, show_default=True, metavar="SECONDS")
@click.option("--leap-memory", type=click.IntRange(1, 1 << 20), default=LEAP_MIB, show_default=True, metavar="MiB")
@click.option("--unruled", is_flag=True, help="List the contexts met that have no transition.")
@_json
def run(file: str, **options: Any) -> None:
    """Step the automaton until nothing changes."""
    from dodecarail.commands.running import RunOptions, run_file

    source = _take_file_options(file, options)
    goal = _take_goal(options)
    sys.exit(run_file(RunOptions(source, goal, **options)))


@cli.command()
@click.argument("file")
@click.option("-o", "--output", required=True, metavar="FOLDER", help="For the start, the end, the rule and a README.")
@_file_options
@_steps_to_publish
@_json
def export(file: str, output: str, steps: int | None, as_json: bool, **options: Any) -> None:
    """Write a run as cell lists that another stepper can check."""
    from dodecarail.commands.results import report_export
    from dodecarail.publishing.export import FILES, check_folder
    from dodecarail_support.io.files import check_spares

    source = _take_file_options(file, options)
    check_folder(output)
    for name in FILES:
        check_spares(os.path.join(output, name), filter(None, [file, source.rule, source.input_file]))
    with source.precompiling("leap"):
        report_export(source.open().export(output, steps), output, as_json)


@cli.command()
@click.argument("file")
@_file_options
@_steps_to_publish
@_json
def stats(file: str, steps: int | None, as_json: bool, **options: Any) -> None:
    """Count the cells, rails and switches, and how often a run uses each rule."""
    from dodecarail.commands.results import report_stats

    source = _take_file_options(file, options)
    with source.precompiling("leap"):
        report_stats(source.open().stats(steps), as_json)


@cli.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("-o", "--output", required=True, metavar="OUT", help="A .csv or .jsonl file. Rows that it has are kept.")
@click.option("--set", "settings", multiple=True, metavar="REG=A..B", help="Start values; a list is [1,5..9,100].")
@_input
@click.option("--rule", "rules", multiple=True, metavar="RULE", help="A rule to run each file under.")
@_grid
@_registers
@_layout
@_entry
@_no_cache
@_engine
@click.option("--steps", type=_Count(), help="The most steps of each run.")
@click.option("--seconds", type=click.FloatRange(min=0, min_open=True), help="The most time for each run.")
@_max_cells
@click.option("--workers", type=click.IntRange(1, 1024), help="Local processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
def sweep(
    files: tuple[str, ...], settings: tuple[str, ...], scheduler: str | None, no_cache: bool, **options: Any
) -> None:
    """Run each FILE with each combination of values and rules, side by side, and write a row for each run."""
    from dodecarail.commands.sweeping import sweep_files

    given = {name: value for name, value in options.items() if value is not None}
    sys.exit(sweep_files(files, settings, scheduler, given | {"cache": not no_cache}))


@cli.command()
@click.argument("file", required=False)
@_file_options
@_json
def bench(file: str | None, as_json: bool, **options: Any) -> None:
    """Measure the step engine for a few seconds, on FILE or on a binary adder."""
    from dodecarail import throughput
    from dodecarail.commands.precompiling import precompiling
    from dodecarail.commands.results import report_throughput

    if file is not None:
        source = _take_file_options(file, options)
        with source.precompiling("step"):
            figures = throughput.bench(source.open())
    elif any(options.values()):
        raise InputError("options that say how to read a FILE need one")
    else:
        with precompiling(lambda: True, "step"):  # the adder is routed
            figures = throughput.bench()
    report_throughput(file or "a binary adder", figures, as_json)


@cli.command()
@click.argument("program")
@_set
@_entry
@_json
def encode(program: str, settings: tuple[str, ...], entry: str | None, as_json: bool) -> None:
    """Print a program's code and arguments for the Cambridge universal machine."""
    from dodecarail import loading
    from dodecarail.commands.results import report_values

    report_values(loading.encode(program, parse_settings(settings), entry=entry), as_json)


@cli.command()
@click.argument("program")
@_entry
@_powers_of
@_input
@click.option("--ir", is_flag=True, help="Print Python in the compiler's intermediate representation instead.")
def translate(program: str, entry: str | None, powers_of: int | None, input_file: str | None, ir: bool) -> None:
    """Print a program as it was read, in our own notation."""
    from layout.programs.reading import read_program
    from layout.translating import translation

    for line in translation(read_program(program, entry=entry), powers_of, read_input(input_file), ir):
        show(line)


@cli.command()
@click.argument("file")
@_file_options
def check(file: str, **options: Any) -> None:
    """Verify a railway from its cells, or list the conflicts of a rule table."""
    from automaton.rules.reading import load_table
    from dodecarail.commands.results import report_check, report_conflicts
    from dodecarail.file_kinds import kind_of

    if kind_of(file) == "rule":
        sound = report_conflicts(file, load_table(file, options["grid"]))
    else:
        sound = report_check(file, _take_file_options(file, options).open().check())
    if not sound:
        sys.exit(FAULT)


@cli.command()
@click.option("--grid", type=_choice(*_GRIDS), required=True)
@click.argument("cells", nargs=-1, required=True, metavar="CELL...")
def neighbours(grid: str, cells: tuple[str, ...]) -> None:
    """Print each cell's neighbours. A CELL of - reads cells from standard input, one a line."""
    from dodecarail_support.io.text import decode, lines
    from navigation.coordinates.tilings import TILINGS

    for cell in cells:
        if cell != "-":
            show(" ".join(TILINGS[grid].neighbours(cell)))
            continue
        for number, line, _ in lines(decode(sys.stdin.buffer.read(), "standard input")):
            with located(f"standard input, line {number}"):
                around = TILINGS[grid].neighbours(line)
            show(" ".join(around))


@cli.command()
@click.argument("file", required=False)
@click.option(
    "-o", "--output", required=True, metavar="PICTURE", help="An .svg, .png or .pdf, or a .gif with --frames."
)
@_file_options
@click.option("--style", type=_choice("disc", "map", "schlegel", "tree"), default="disc", show_default=True)
@click.option("--centre", "--center", metavar="PLACE", help="A coordinate, a label, a register, or 'locomotive'.")
@click.option("--plane", metavar="PLANE", help="For schlegel: above, below, bridge, or a face of the centre, 0 to 11.")
@_until
@_times
@click.option("--start", type=_Count(), default=0, help="Run this many more steps first.")
@click.option("--strip", type=_Count(), default=1, help="Draw this many successive steps.")
@click.option("--frames", type=_Count(), help="Write a .gif of this many frames.")
@click.option("--every", type=_Count(), metavar="K", help="Steps from one frame to the next.  [default: 1]")
def draw(file: str | None, output: str, start: int, **options: Any) -> None:
    """Draw the cells. --style tree draws the pentagrid's coordinates, and needs no FILE."""
    from dodecarail import pictures
    from dodecarail.commands.opening import blank_pentagrid
    from dodecarail.machine import require_on_the_rails

    source = _take_file_options(file or "", options)
    goal = _take_goal(options)
    pictures.check_picture(output, *(options[name] for name in ("style", "plane", "strip", "frames", "every")))
    if file is None:
        if options["style"] != "tree":
            raise InputError("draw needs a FILE, unless the style is tree")
        pictures.draw(blank_pentagrid(), output, **options)
        return
    source.protect(output)
    configuration = inside(goal.reach(source.open()))
    if start:
        configuration.driver.run(start)  # which skips what it would print
        require_on_the_rails(configuration)
    pictures.draw(configuration, output, **options)


@cli.command()
@click.argument("file", required=False)
@click.option("-o", "--output", metavar="PAGE.html", help="Write a recording, which needs no server.")
@_file_options
@_until
@_times
@click.option("--start", type=_Count(), default=0, help="Run this many more steps first.")
@click.option("--length", type=_Count(), help="Steps to record.  [default: 100,000]")
@click.option("--port", type=click.IntRange(0, 65535), help="Serve on this port.  [default: a free one]")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def view(file: str | None, **options: Any) -> None:
    """Drive the machine from a page in the browser. With --rule and no FILE, start from an empty grid."""
    from dodecarail.commands.viewing import ViewOptions, view_file

    source = _take_file_options(file or "", options)
    goal = _take_goal(options)
    view_file(ViewOptions(source, goal, **options))


def main() -> None:
    # numba's import makes a great many lasting objects. Searching them for garbage slows both start and exit.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    os.environ.pop("MPLBACKEND", None)  # pictures need none, and matplotlib fails on one that is not installed
    terminal.prepare()
    try:
        with quitting():
            cli.main(standalone_mode=False)
            terminal.flush()
    except click.ClickException as error:
        usage = io.StringIO()
        error.show(usage)
        for line in usage.getvalue().splitlines():
            say(line, prefix="")
        sys.exit(BAD_INPUT)
    except click.Abort:
        sys.exit(INTERRUPTED)
    except (InputError, ShadowedError, OSError) as error:
        say(str(error))
        sys.exit(BAD_INPUT)
    except (RuntimeError, MemoryError) as error:
        say("out of memory" if isinstance(error, MemoryError) else str(error))
        sys.exit(FAULT)
