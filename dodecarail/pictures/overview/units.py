"""A register on the map: a row of boxes that runs outward from its gate, one for each unit, with its bit."""

from math import inf
from typing import NamedTuple

import numpy as np

from dodecarail.pictures.figure import CAPTION_DIGITS, FAINT, GRID, INK, PAPER, Caption, Panel, box, marker, shortened
from dodecarail.pictures.overview.memory import HEAD
from dodecarail.pictures.overview.rim import clear_of
from dodecarail.pictures.scenery import Scenery
from dodecarail_support.io.digits import plain
from dodecarail_support.kernels.arrays import Indices
from layout.registers.values import Sensors, Signal

_PARITY = "#fdf0b8"
_SERIAL = "#ddd3ee"
_UNIT = "#cfe9d6"
_NAME = "#00694d"
_PITCH = 23.0  # pixels
_MOST = 34  # boxes; a longer register is shown by its two ends
_NO_CELLS = np.zeros(0, np.int32)
DIGITS = {0: "0", 1: "1", None: "?"}


class Box(NamedTuple):
    cells: Indices  # those that it stands for
    beside: complex  # where the locomotive is shown when it is in one of them
    signal: Signal | None  # of its bit; None for a gap in the row, or a unit that is not real
    label: int  # the place of its text among the panel's labels


class Course(NamedTuple):
    first: complex  # the middle of the first box
    out: complex  # the direction of the others


class _Entry(NamedTuple):
    """What a box is to show, and to stand for."""

    text: str
    colour: str
    cells: Indices
    signal: Signal | None = None


def draw_units(panel: Panel, scenery: Scenery, name: str, course: Course, least: int, live: bool) -> list[Box]:
    """A later box takes cells from an earlier one: the first may have the whole register."""
    sensors = scenery.configuration.sensors[name]
    is_scratch = scenery.is_scratch(name)
    count = max(sensors.row.length(scenery.space.state), least) + 1
    entries = []
    if parity := sensors.parity:
        entries.append(_Entry(DIGITS[sensors.read_parity()], _PARITY, scenery.head_of(name), parity))
    elif sensors.register.is_serial:
        entries.append(_Entry("", _SERIAL, scenery.head_of(name)))
    if len(entries) + count > _MOST:
        first = _MOST // 2 - len(entries)
        last = count + 1 - _MOST // 2
        entries += [*_units(sensors, 0, first), _gap(sensors, first, last), *_units(sensors, last, count)]
    else:
        entries += _units(sensors, 0, count)
    entries.append(_gap(sensors, count, inf))

    value = sensors.read() if live else None
    caption = shortened(name) + ("" if value is None else f" = {plain(value, CAPTION_DIGITS)}")
    looks = [(entry.text, entry.colour) for entry in entries]
    places = _draw_row(panel, sensors, course, looks, caption, is_scratch)
    return [Box(entry.cells, beside, entry.signal, label) for entry, (beside, label) in zip(entries, places)]


def draw_memory_gate(panel: Panel, name: str, course: Course) -> complex:
    """The memory's head, whose tree is drawn apart. Returns where a locomotive in either is shown."""
    first, out = course
    panel.shapes.append(box(first, _PITCH / 2 * (1 + 1j), HEAD, turn=out))
    panel.labels.append(clear_of(first + 0.7 * _PITCH * out, out, Caption(0, shortened(name), 16, _NAME)))
    panel.legend["the memory's head"] = box(0, 0.8 + 0.8j, HEAD)
    return first + 1j * out * _PITCH


def _units(sensors: Sensors, start: int, end: int) -> list[_Entry]:
    """Their digits need no cells."""
    row = sensors.row
    real = {row.position(index): index for index in range(len(row.units)) if index not in row.folds}
    entries = []
    for position, digit in enumerate(sensors.digits(end - start, start), start):
        index = real.get(position)
        cells, signal = (_NO_CELLS, None) if index is None else (row.units[index], sensors.bit(index))
        entries.append(_Entry(DIGITS[digit], _UNIT, cells, signal))
    return entries


def _gap(sensors: Sensors, start: int, end: float) -> _Entry:
    row = sensors.row
    hidden = (cells for index, cells in enumerate(row.units) if start <= row.position(index) < end)
    return _Entry("…", PAPER, np.concatenate([_NO_CELLS, *hidden]))


def draw_first_units(
    panel: Panel, scenery: Scenery, name: str, course: Course, count: int
) -> list[tuple[complex, int]]:
    """Empty boxes for any head and for so many units, and one for all the rest. Returns as `_draw_row` does."""
    sensors = scenery.configuration.sensors[name]
    head = [("", _PARITY if sensors.parity else _SERIAL)] if sensors.register.head else []
    looks = head + [("", _UNIT)] * count + [("…", PAPER)]
    return _draw_row(panel, sensors, course, looks, shortened(name), scenery.is_scratch(name))


def _draw_row(
    panel: Panel, sensors: Sensors, course: Course, looks: list[tuple[str, str]], caption: str, is_scratch: bool
) -> list[tuple[complex, int]]:
    """A box for each text and colour. Returns the `beside` and the `label` of each."""
    if sensors.parity:
        panel.legend["parity unit"] = marker(0, 1.1, 4, _PARITY, 0.125)
    elif sensors.register.is_serial:
        panel.legend["a serial register's head; its first unit has the parity"] = marker(0, 1.1, 4, _SERIAL, 0.125)
    meaning = "unit, with a digit of the Gray code" if sensors.register.head else "unit, 1 if full"
    panel.legend[meaning] = marker(0, 1.1, 4, _UNIT, 0.125)
    first, out = course
    turn = float(np.angle(out)) / (2 * np.pi) + 0.125
    places = []
    for place, (text, colour) in enumerate(looks):
        at = first + place * _PITCH * out
        square = marker(at, _PITCH / 2**0.5, 4, colour, turn)
        panel.shapes.append(square._replace(stroke=GRID if colour == PAPER or is_scratch else INK))
        places.append((at + 1j * out * _PITCH, len(panel.labels)))
        panel.labels.append(Caption(at, text, 14, FAINT if is_scratch else INK, halo=False))
    name = Caption(0, caption, 12, FAINT) if is_scratch else Caption(0, caption, 16, _NAME)
    panel.labels.append(clear_of(first + (len(looks) - 0.3) * _PITCH * out, out, name))
    return places
