"""The `view` command: it writes a recording, or serves the machine."""

from contextlib import ExitStack
from dataclasses import dataclass

from dodecarail.commands.opening import FileOptions, Goal
from dodecarail.commands.terminal import flush, say, show
from dodecarail.viewer import check_mode, check_page, write_page
from dodecarail_support.errors import InputError
from dodecarail_support.facade import inside


@dataclass
class View:
    source: FileOptions
    goal: Goal
    output: str | None
    start: int
    length: int | None
    port: int | None
    no_browser: bool

    def carry_out(self) -> None:
        source = self.source
        check_mode(self.output, self.length, self.port)
        if not source.file and (self.output is not None or not source.rule):
            raise InputError("view needs a FILE, unless it serves an empty grid under a --rule")
        if self.output is None:
            self._serve()
            return
        check_page(self.output, self.length)
        source.protect(self.output)
        write_page(inside(self.goal.reach(source.open())), self.output, self.length, self.start)

    def _serve(self) -> None:
        from dodecarail.viewer.history.debugger import Start
        from dodecarail.viewer.live import serve

        start = Start(self.goal.until, self.goal.times or 1, self.start)
        with ExitStack() as helpers:
            if self.source.file:
                helpers.enter_context(self.source.ahead("leap"))
            serve(lambda: inside(self.source.open()), self.port, not self.no_browser, _announce, start)


def _announce(address: str) -> None:
    show(address)
    flush()
    say("serving this machine; Ctrl-C stops")
