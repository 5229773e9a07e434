"""The `view` command: it writes a recording, or serves the machine."""

from contextlib import nullcontext
from dataclasses import dataclass

from dodecarail.commands.opening import FileOptions, Goal
from dodecarail.commands.terminal import flush, say, show
from dodecarail.viewer import check_mode, check_page, write_page
from dodecarail_support.errors import InputError
from dodecarail_support.facade import inside


@dataclass
class ViewOptions:
    source: FileOptions
    goal: Goal
    output: str | None
    start: int
    length: int | None
    port: int | None
    no_browser: bool


def view_file(options: ViewOptions) -> None:
    source, output = options.source, options.output
    check_mode(output, options.length, options.port)
    if not source.file and (output is not None or not source.rule):
        raise InputError("view needs a FILE, unless it serves an empty grid under a --rule")
    if output is None:
        _serve(options)
        return
    check_page(output, options.length)
    source.protect(output)
    machine = options.goal.reach(source.open())
    write_page(inside(machine), output, options.length, options.start)


def _serve(options: ViewOptions) -> None:
    from dodecarail.viewer.history.debugger import Start
    from dodecarail.viewer.live import serve

    source = options.source
    start = Start(options.goal.until, options.goal.times or 1, options.start)
    with source.precompiling("leap") if source.file else nullcontext():
        serve(lambda: inside(source.open()), options.port, not options.no_browser, _announce, start)


def _announce(address: str) -> None:
    show(address)
    flush()
    say("serving this machine; Ctrl-C stops")
