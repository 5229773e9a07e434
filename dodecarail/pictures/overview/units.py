"""A register on the map: a row of boxes that runs outward from its gate, one for each unit, with its bit."""

from math import inf
from typing import NamedTuple

import numpy as np

from dodecarail.pictures.figure import (
    CAPTION_DIGITS,
    DARK_GREEN,
    FAINT,
    GRID,
    INK,
    PALE_GREEN,
    PALE_ORANGE,
    PAPER,
    Caption,
    Panel,
    box,
    marker,
    shortened,
)
from dodecarail.pictures.overview.rim import clear_of
from dodecarail.pictures.scene import Scene
from dodecarail_support.io.digits import plain
from dodecarail_support.kernels.arrays import Indices
from layout.registers.values import Sensors, Signal

_PARITY = "#fdf0b8"
_SERIAL = "#ddd3ee"
_PITCH = 23.0  # pixels
_MOST = 34  # boxes; a longer register is shown by its two ends
_NO_CELLS = np.zeros(0, np.int32)
DIGITS = {0: "0", 1: "1", None: "?"}


class Box(NamedTuple):
    cells: Indices  # those that it stands for
    beside: complex  # where the locomotive is shown when it is in one of them
    signal: Signal | None  # of its bit; None for a gap in the row, or a unit that is not real
    label: int  # the place of its text among the panel's labels


class Ray(NamedTuple):
    """Along which a register's boxes stand."""

    first: complex  # the middle of the first box
    out: complex  # the direction of the others


class _BoxContent(NamedTuple):
    """What a box is to show, and to stand for."""

    text: str
    colour: str
    cells: Indices = _NO_CELLS
    signal: Signal | None = None


def draw_units(panel: Panel, scene: Scene, name: str, ray: Ray, least: int, live: bool) -> list[Box]:
    """A later box takes cells from an earlier one: the first may have the whole register."""
    sensors = scene.configuration.sensors[name]
    is_scratch = scene.is_scratch(name)
    count = max(sensors.row.length(scene.space.state), least) + 1
    contents = []
    if parity := sensors.parity:
        contents.append(_BoxContent(DIGITS[sensors.read_parity()], _PARITY, scene.head_of(name), parity))
    elif sensors.register.is_serial:
        contents.append(_BoxContent("", _SERIAL, scene.head_of(name)))
    if len(contents) + count > _MOST:
        first = _MOST // 2 - len(contents)
        last = count + 1 - _MOST // 2
        contents += [*_units(sensors, 0, first), _gap(sensors, first, last), *_units(sensors, last, count)]
    else:
        contents += _units(sensors, 0, count)
    contents.append(_gap(sensors, count, inf))

    value = sensors.read() if live else None
    caption = shortened(name) + ("" if value is None else f" = {plain(value, CAPTION_DIGITS)}")
    return _draw_row(panel, sensors, ray, contents, caption, is_scratch)


def draw_memory_gate(panel: Panel, name: str, ray: Ray) -> complex:
    """The memory's head, whose tree is drawn apart. Returns where a locomotive in either is shown."""
    first, out = ray
    panel.shapes.append(box(first, _PITCH / 2 * (1 + 1j), PALE_ORANGE, turn=out))
    panel.labels.append(clear_of(first + 0.7 * _PITCH * out, out, Caption(0, shortened(name), 16, DARK_GREEN)))
    panel.legend["the memory's head"] = box(0, 0.8 + 0.8j, PALE_ORANGE)
    return first + 1j * out * _PITCH


def _units(sensors: Sensors, start: int, end: int) -> list[_BoxContent]:
    """Their digits need no cells."""
    row = sensors.row
    real = {row.position(index): index for index in range(len(row.units)) if index not in row.folds}
    contents = []
    for position, digit in enumerate(sensors.digits(end - start, start), start):
        index = real.get(position)
        if index is None:
            contents.append(_BoxContent(DIGITS[digit], PALE_GREEN))
        else:
            contents.append(_BoxContent(DIGITS[digit], PALE_GREEN, row.units[index], sensors.bit(index)))
    return contents


def _gap(sensors: Sensors, start: int, end: float) -> _BoxContent:
    row = sensors.row
    hidden = (cells for index, cells in enumerate(row.units) if start <= row.position(index) < end)
    return _BoxContent("…", PAPER, np.concatenate([_NO_CELLS, *hidden]))


def draw_first_units(panel: Panel, scene: Scene, name: str, ray: Ray, count: int) -> list[Box]:
    """Empty boxes for any head and for so many units, and one for all the rest."""
    sensors = scene.configuration.sensors[name]
    contents = [_BoxContent("", _PARITY if sensors.parity else _SERIAL)] if sensors.register.head else []
    contents += [_BoxContent("", PALE_GREEN)] * count
    contents.append(_BoxContent("…", PAPER))
    return _draw_row(panel, sensors, ray, contents, shortened(name), scene.is_scratch(name))


def _draw_row(
    panel: Panel, sensors: Sensors, ray: Ray, contents: list[_BoxContent], caption: str, is_scratch: bool
) -> list[Box]:
    if sensors.parity:
        panel.legend["parity unit"] = marker(0, 1.1, 4, _PARITY, 0.125)
    elif sensors.register.is_serial:
        panel.legend["a serial register's head; its first unit has the parity"] = marker(0, 1.1, 4, _SERIAL, 0.125)
    meaning = "unit, with a digit of the Gray code" if sensors.register.head else "unit, 1 if full"
    panel.legend[meaning] = marker(0, 1.1, 4, PALE_GREEN, 0.125)
    first, out = ray
    turn = float(np.angle(out)) / (2 * np.pi) + 0.125
    boxes = []
    for number, (text, colour, cells, signal) in enumerate(contents):
        at = first + number * _PITCH * out
        square = marker(at, _PITCH / 2**0.5, 4, colour, turn)
        panel.shapes.append(square._replace(stroke=GRID if colour == PAPER or is_scratch else INK))
        boxes.append(Box(cells, at + 1j * out * _PITCH, signal, len(panel.labels)))
        panel.labels.append(Caption(at, text, 14, FAINT if is_scratch else INK, outlined=False))
    name = Caption(0, caption, 12, FAINT) if is_scratch else Caption(0, caption, 16, DARK_GREEN)
    panel.labels.append(clear_of(first + (len(contents) - 0.3) * _PITCH * out, out, name))
    return boxes
