"""Pictures of the real cells, as SVG, PNG or PDF, or moving, as GIF.

Start at `draw`, below. It reads a `Scene` from the cells. Each style (`disc`, `schlegel`, `tree`, and the map in
`overview`) turns that into a `Figure` of plain shapes, and `svg`, `plotting` or `gif` writes the figure out.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path

from automaton.driver import Choice, Driver
from dodecarail.pictures import svg
from dodecarail.pictures.disc import disc
from dodecarail.pictures.figure import Figure, fit_alike
from dodecarail.pictures.nearby import make_real_around
from dodecarail.pictures.overview.drawing import draw_map, draw_memory_alone
from dodecarail.pictures.scene import scene_of
from dodecarail.pictures.schlegel import schlegel
from dodecarail.pictures.tree import tree
from dodecarail_support.errors import InputError, LimitError, likely, quoted
from dodecarail_support.io.files import StrPath, check_writable, write_atomically
from dodecarail_support.io.numbers import bound, whole
from layout.machines.configuration import Configuration

STYLES = ("disc", "map", "schlegel", "tree")
PLANES = ("above", "below", "bridge", *map(str, range(12)))
MAX_STRIP = 24  # panels: six rows of four
MAX_FRAMES = 300  # all are held in memory at once


def check_picture(
    path: StrPath, style: str, plane: str | int | None, strip: int, frames: int | None, every: int | None
) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in (".svg", ".png", ".pdf", ".gif"):
        raise InputError(f"cannot write {path}: a picture's name must end in .svg, .png or .pdf, or .gif if it moves")
    if style not in STYLES:
        raise InputError(f"unknown style {quoted(style)}{likely(style, STYLES)}")
    if plane is not None and (style != "schlegel" or str(plane).lower() not in PLANES):
        raise InputError("a plane goes with the style schlegel, and is above, below, bridge, or a face from 0 to 11")
    if not 1 <= whole(strip, "the length of a strip") <= MAX_STRIP:
        raise LimitError(f"a strip has from 1 to {MAX_STRIP} steps")
    if suffix == ".gif":
        _check_moving(style, strip, frames, every)
    elif frames is not None or every is not None:
        raise InputError(f"cannot write {path}: --frames and --every make a moving picture, whose name ends in .gif")
    check_writable(path)


def _check_moving(style: str, strip: int, frames: int | None, every: int | None) -> None:
    if frames is None:
        raise InputError("a .gif needs --frames N; a still picture is an .svg, .png or .pdf")
    if style == "tree":
        raise InputError("the style tree has no steps, and so no frames")
    if strip != 1:
        raise InputError("a picture is a strip or has frames, but not both")
    if not 1 <= whole(frames, "the number of frames") <= MAX_FRAMES:
        raise LimitError(f"a moving picture has from 1 to {MAX_FRAMES} frames")
    if bound(every, "the number of steps between frames") == 0:
        raise InputError("frames are at least one step apart")


def draw(
    configuration: Configuration,
    path: StrPath,
    *,
    style: str = "disc",
    centre: str | None = None,
    plane: str | int | None = None,
    strip: int = 1,
    frames: int | None = None,
    every: int | None = None,
) -> None:
    """A strip or frames move the configuration on, so a caller who needs it afterwards gives a copy."""
    check_picture(path, style, plane, strip, frames, every)
    plane = str("above" if plane is None else plane).lower()
    if frames is not None:
        from dodecarail.pictures import gif

        figures: Iterable[Figure] = _frames(configuration, style, centre, plane, int(frames), int(every or 1))
        if style == "map":  # its rows grow and shrink
            figures = list(figures)
            fit_alike([figure.panels[0] for figure in figures])
        write_atomically(path, gif.render(figures))
        return
    figure = _figure(configuration, style, centre, plane, int(strip))
    suffix = Path(path).suffix.lower()
    if suffix == ".svg":
        write_atomically(path, svg.render(figure).encode())
    else:
        from dodecarail.pictures import plotting

        write_atomically(path, plotting.as_pdf(figure) if suffix == ".pdf" else plotting.as_png(figure))


def as_svg(subject: Configuration | Driver) -> str:
    """What Jupyter shows."""
    configuration = subject if isinstance(subject, Configuration) else Configuration(subject.copy())
    return svg.render(_figure(configuration, "disc", None, "above", 1))


def _frames(
    configuration: Configuration, style: str, centre: str | None, plane: str, count: int, every: int
) -> Iterator[Figure]:
    """Drawing adds cells, and so is done on copies: the engine then keeps what it has learnt."""

    def drawn() -> Configuration:
        return configuration if configuration.space.infinite else configuration.copy()  # a memory may be very large

    if centre is not None and (scene := scene_of(drawn())).addresses_in(centre) is None:
        centre = scene.space.atlas.coordinate(scene.find(centre))  # the view stays, though the locomotive moves
    for frame in range(count):
        before = configuration.space.steps
        if frame:
            configuration.driver.run(every)
            if configuration.space.steps == before:
                return
        yield _figure(drawn(), style, centre, plane, 1)


def _figure(configuration: Configuration, style: str, centre: str | None, plane: str, strip: int) -> Figure:
    if style == "tree":
        return Figure([tree(centre or "0")])
    scene = scene_of(configuration)
    atlas = configuration.space.atlas
    addresses = scene.addresses_in(centre) if style == "map" else None
    word = atlas.word(scene.find(centre)) if addresses is None else ""
    panels = []
    for step in range(strip):
        if step:
            configuration.driver.run(1, Choice("step"))
            if style == "map" or configuration.space.copies:  # a switch may have turned, or cells have been let go
                scene = scene_of(configuration)
        cell = atlas.index(word)
        if addresses is not None:
            panels.append(draw_memory_alone(scene, addresses))
        elif style == "map":
            make_real_around(configuration.space, word, 0)
            panels.append(draw_map(scene, focus=[cell]).panel)
        else:
            scene.make_real_near(cell)
            panels.append(disc(scene, cell) if style == "disc" else schlegel(scene, cell, plane))
    return Figure(panels)
