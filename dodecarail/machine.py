"""`Machine`, the public class. It checks its arguments, and leaves the work to the `Configuration` inside it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from automaton.driver import LEAP_MEMORY
from automaton.world import World, choice_of
from dodecarail.arguments import values_of
from dodecarail_support.errors import InputError
from dodecarail_support.facade import Facade, facade_on, inside
from dodecarail_support.io.digits import brief, plain
from dodecarail_support.io.files import StrPath, check_writable
from dodecarail_support.io.numbers import bound, whole
from dodecarail_support.io.text import harmless
from layout.machines.configuration import Configuration
from layout.machines.recipe import layout_of
from layout.machines.watching import Arrival, Watch
from layout.programs.starting import checked_values

if TYPE_CHECKING:
    from layout.verifier.checks import Report


class DerailedError(RuntimeError):
    """The locomotive of a compiled machine, or of its cell list, has stopped somewhere other than at a halt."""


def require_on_the_rails(configuration: Configuration) -> None:
    """After a run: the engines stop when nothing changes, and cannot tell a halt from a derailment."""
    with configuration.driver.lock:
        step = brief(configuration.space.steps)
        if cut := configuration.overrun:
            raise DerailedError(
                f"the locomotive has run off the end of the cell list at step {step}: the list cuts off {cut.extent}. "
                "`export` of its program or .drail writes one that is long enough"
            )
        if configuration.blueprint and configuration.driver.still and not configuration.halted:
            raise DerailedError(f"the locomotive has stopped at step {step}, and not at a halt; `check` may show why")


def check_output(path: StrPath) -> None:
    if Path(path).suffix.lower() not in (".drail", ".cells"):
        raise InputError(f"cannot write {path}: its name must end in .drail or .cells")
    check_writable(path)


class Machine(Facade[Configuration]):
    """Made by `compile` or `load`, or from any `automaton.World`. It may be pickled, copied and shared by threads."""

    def __init__(self, world: World) -> None:
        super().__init__(Configuration(inside(world)))
        self.world = world

    def __repr__(self) -> str:
        values = "".join(f", {name}={plain(value)}" for name, value in self.registers.items())
        return harmless(f"<Machine at step {brief(self.steps)}{values}>")

    def _repr_svg_(self) -> str:
        from dodecarail.pictures import as_svg

        return as_svg(self._copy())

    @cached_property
    def world(self) -> World:
        """The cells."""
        return facade_on(World, self._inner.driver)

    @cached_property
    def printed(self) -> list[str]:
        """The lines that `run` has met, without their ends. A saved machine leaves them out."""
        return []

    @property
    def steps(self) -> int:
        """How many steps have changed something since time 0."""
        return self._inner.space.steps

    @property
    def halt(self) -> str | None:
        """The label of the halt, or the name of the railway's end, where the locomotive has stopped."""
        with self._locked() as configuration:
            return configuration.halt

    @property
    def halted(self) -> bool:
        """Whether the locomotive has stopped at a halt or, for bare cells, whether nothing changes any more."""
        with self._locked() as configuration:
            return configuration.halted

    @property
    def error(self) -> str | None:
        """The fault that a Python program has halted on, such as "division by zero on line 7"."""
        with self._locked() as configuration:
            return configuration.error

    @property
    def registers(self) -> dict[str, int]:
        """Read from the sensors' colours. A register that the locomotive is half way through changing is left out.

        But in the middle of a load or a store, the registers that it names may show values on the way.
        For a program that runs on the universal machine they are the program's, and all are left out until the halt.
        For Python they are the top-level names that hold a whole number, which may be negative, or a truth, as 1 or 0.
        """
        with self._locked() as configuration:
            return configuration.results

    @property
    def variables(self) -> dict[str, Any]:
        """A Python program's other top-level names, as JSON values, read from the sensors' colours.

        Functions are left out. So is any that cannot be read, as may happen before the halt.
        """
        with self._locked() as configuration:
            return configuration.result_namespace.variables()

    @property
    def memory(self) -> dict[int, int]:
        """Each word above 0, in order of address, read from the sensors' colours.

        In the middle of a load or a store, that one word may be left out, or show another value.
        """
        with self._locked() as configuration:
            return configuration.memory

    @property
    def instructions(self) -> int | None:
        """The program's instructions finished since time 0, counted from the locomotive's passages.

        None without a program, or if a part of the run was not counted.
        """
        return self._inner.instructions

    @property
    def never_halts(self) -> bool:
        """Whether the last run has proved that."""
        return self.world.never_halts

    @property
    def layout(self) -> str | None:
        """How it was built: "spatial", "planar" if it was routed on Π₀, or "blocks" if it was stamped there."""
        blueprint = self._inner.blueprint
        return layout_of(blueprint) if blueprint else None

    @property
    def size(self) -> dict[str, int]:
        """`switches`, `track_cells` and non-blank `cells` of a compiled machine, registers and memory left out."""
        blueprint = self._inner.blueprint
        if not blueprint:
            return {"cells": self.world.population}
        return dict(blueprint.size)

    def set(self, values: Mapping[str, int] | None = None, **named: int) -> None:
        """Write values into the sensors of a machine that has not started. Other registers keep theirs."""
        values = values_of(values, named)
        if not values:
            return
        with self._locked() as configuration:
            program = configuration.program
            if not program:
                raise InputError("registers can be set only in a program, or in a machine compiled from one")
            if configuration.blueprint and configuration.blueprint.guest is not None:
                raise InputError("this universal machine holds a coded program; compile that again with other values")
            if self.steps:
                raise InputError(
                    f"registers can be set only before the start, and this machine is at step {brief(self.steps)}"
                )
            configuration.set(checked_values(program, values))

    def run(
        self,
        steps: int | None = None,
        *,
        engine: str = "leap",
        leap_memory: int = LEAP_MEMORY,
        note_unruled: bool = False,
        progress: Callable[[], object] | None = None,
        until: str | None = None,
        times: int = 1,
        trace: Callable[[Arrival], object] | None = None,
        prints: int | None = None,
        on_print: Callable[[str], object] | None = None,
    ) -> None:
        """As `World.run`. Raises `DerailedError` if a locomotive stops anywhere but at a halt.

        It also stops as the locomotive sets out for the label `until` for the `times`-th time in this run.
        `trace` is called as it sets out for each instruction.
        Each line that the program prints is added to `printed`, and given to `on_print`. It stops after `prints` lines.
        If `on_print` raises `OSError`, the line was not written, and so comes again in the next run.
        """
        times = whole(times, "times", least=1)
        if until is None and times != 1:
            raise InputError("times needs a label to stop at")
        prints = None if prints is None else whole(prints, "prints", least=1)

        def keep_line(line: str) -> None:
            self.printed.append(line)
            try:
                if on_print:
                    on_print(line)
            except OSError:
                self.printed.pop()
                raise

        watch = Watch(self._inner, until, times, trace, keep_line, prints, may_buffer_lines=not on_print)
        steps = bound(steps, "the number of steps")
        watch.run(steps, choice_of(engine, leap_memory, note_unruled), progress)
        require_on_the_rails(self._inner)

    def step(self, steps: int = 1) -> None:
        """One step of the automaton, or so many."""
        self.run(whole(steps, "the number of steps"))

    def save(self, path: StrPath, *, units: int | None = None) -> None:
        """Write a `.drail` file, or a `.cells` list with this many units of each register."""
        check_output(path)
        with self._locked() as configuration:
            if Path(path).suffix.lower() == ".cells":
                configuration.write_cells(path, None if units is None else whole(units, "the number of units"))
            else:
                configuration.save(path)

    def export(self, folder: StrPath, steps: int | None = None) -> dict[str, Any]:
        """Write the run from here, to the halt or for so many steps, for another stepper to check.

        The machine itself does not move. Returns the keys of `export --json`.
        """
        from dodecarail.publishing.export import export

        return export(self._copy(), folder, bound(steps, "the number of steps"))

    def stats(self, steps: int | None = None) -> dict[str, Any]:
        """The keys of `stats --json`, for the run from here. The machine itself does not move."""
        from dodecarail.publishing.stats import stats

        return stats(self._copy(), bound(steps, "the number of steps"))

    def check(self) -> Report:
        """Recover the railway from the cells, and list its faults."""
        from layout.verifier.checks import verify

        with self._locked() as configuration:
            return verify(configuration.space, configuration.blueprint)

    def draw(self, path: StrPath, **options: Any) -> None:
        """Write an .svg, .png, .pdf or .gif. The options are those of the `draw` command; see docs/pictures.md."""
        from dodecarail.pictures import draw

        draw(self._copy(), path, **options)

    def view(
        self, path: StrPath | None = None, *, length: int | None = None, port: int | None = None, browser: bool = True
    ) -> None:
        """Write a page that plays the next `length` steps. The machine itself does not move.

        Without a path, serve a copy of it until Ctrl-C. The address is printed, and opened in the `browser`.
        """
        from dodecarail.viewer import check_mode, write_page

        check_mode(path, length, port)
        if path is not None:
            write_page(self._copy(), path, length)
            return
        from dodecarail.viewer.live import serve

        with suppress(KeyboardInterrupt):
            serve(self._copy, port, browser, partial(print, flush=True))

    @contextmanager
    def _locked(self) -> Iterator[Configuration]:
        """At a complete step, which no other thread leaves meanwhile."""
        with self._inner.driver.lock:
            yield self._inner

    def _copy(self) -> Configuration:
        with self._locked() as configuration:
            return configuration.copy()
