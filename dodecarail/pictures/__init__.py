"""Pictures of the real cells, as SVG or PNG."""

from pathlib import Path

from automaton.files import StrPath, check_writable, write_atomically
from automaton.world import World
from dodecarail.machine import Machine
from dodecarail.pictures import svg
from dodecarail.pictures.disc import disc
from dodecarail.pictures.figure import Figure
from dodecarail.pictures.scenery import Scenery
from dodecarail.pictures.schlegel import schlegel
from dodecarail.pictures.tree import tree
from navigation.errors import InputError, LimitError, likely, quoted

STYLES = ("disc", "schlegel", "tree")
PLANES = ("above", "below", "bridge", *map(str, range(12)))
MAX_STRIP = 24


def check_picture(path: StrPath, style: str, plane: str | int | None, strip: int) -> None:
    if Path(path).suffix.lower() not in (".svg", ".png"):
        raise InputError(f"cannot write {path}: a picture's name must end in .svg or .png")
    if style not in STYLES:
        raise InputError(f"unknown style {quoted(style)}{likely(style, STYLES)}")
    if plane is not None and (style != "schlegel" or str(plane).lower() not in PLANES):
        raise InputError("a plane goes with the style schlegel, and is above, below, bridge, or a face from 0 to 11")
    if not 1 <= strip <= MAX_STRIP:
        raise LimitError(f"a strip has from 1 to {MAX_STRIP} steps")
    check_writable(path)


def draw(
    machine: Machine,
    path: StrPath,
    *,
    style: str = "disc",
    centre: str | None = None,
    plane: str | int | None = None,
    strip: int = 1,
) -> None:
    check_picture(path, style, plane, strip)
    figure = _figure(machine, style, centre, str("above" if plane is None else plane).lower(), strip)
    if Path(path).suffix.lower() == ".svg":
        write_atomically(path, svg.render(figure).encode())
    else:
        from dodecarail.pictures import png

        write_atomically(path, png.render(figure))


def as_svg(subject: Machine | World) -> str:
    """What Jupyter shows."""
    return svg.render(_figure(subject if isinstance(subject, Machine) else Machine(subject), "disc", None, "above", 1))


def _figure(machine: Machine, style: str, centre: str | None, plane: str, strip: int) -> Figure:
    if style == "tree":
        return Figure([tree(centre or "0")])
    machine = machine._copy()
    scenery = Scenery(machine)
    cell, panels = scenery.find(centre), []
    for step in range(strip):
        if step:
            machine.world.run(1, engine="step")
        panels.append(disc(scenery, cell) if style == "disc" else schlegel(scenery, cell, plane))
    return Figure(panels)
