"""A register on the map: a row of boxes that runs outward from its gate, one for each unit, with its bit."""

from typing import NamedTuple

import numpy as np

from dodecarail.pictures.figure import CAPTION_DIGITS, GRID, INK, PAPER, Label, Panel, marker, shortened
from dodecarail.pictures.overview.rim import clear_of
from dodecarail.pictures.scenery import Scenery
from dodecarail_support.arrays import Indices
from dodecarail_support.digits import plain
from layout.registers.values import Sensors, Signal

_PARITY = "#fdf0b8"
_UNIT = "#cfe9d6"
_NAME = "#00694d"
_PITCH = 23.0  # pixels
_MOST = 34  # boxes; a longer register is shown by its two ends
DIGITS = {0: "0", 1: "1", None: "?"}


class Box(NamedTuple):
    cells: Indices  # those that it stands for
    beside: complex  # where the locomotive is shown when it is in one of them
    signal: Signal | None  # of its bit; None for a gap in the row
    label: int  # the place of its text among the panel's labels


class Course(NamedTuple):
    first: complex  # the middle of the first box
    out: complex  # the direction of the others


def draw_units(panel: Panel, scenery: Scenery, name: str, course: Course, least: int, live: bool) -> list[Box]:
    """A later box takes cells from an earlier one: the first has the whole register."""
    sensors = scenery.configuration.sensors[name]
    register = sensors.register
    count = min(max(sensors.row.used(scenery.space.state), least) + 1, len(sensors.row.units))
    entries: list[tuple[Indices, Signal | None, str]] = []
    if sensors.parity:
        entries.append((register.wall.cells_behind(scenery.space.atlas), sensors.parity, _PARITY))
    for unit, own in enumerate(sensors.row.units[:count]):
        entries.append((own, None, PAPER) if unit in sensors.row.folds else (own, sensors.bit(unit), _UNIT))
    if len(entries) > _MOST:
        hidden = entries[_MOST // 2 : 1 - _MOST // 2]
        entries[_MOST // 2 : 1 - _MOST // 2] = [(np.concatenate([cells for cells, _, _ in hidden]), None, PAPER)]
    entries.append((np.concatenate([np.zeros(0, np.int32), *sensors.row.units[count:]]), None, PAPER))  # for ever

    state = scenery.space.state
    looks = [(DIGITS[signal.read(state)] if signal else "…", colour) for _, signal, colour in entries]
    value = sensors.read() if live else None
    caption = shortened(name) + ("" if value is None else f" = {plain(value, CAPTION_DIGITS)}")
    places = _draw_row(panel, sensors, course, looks, caption)
    return [Box(cells, beside, signal, label) for (cells, signal, _), (beside, label) in zip(entries, places)]


def draw_first_units(panel: Panel, sensors: Sensors, course: Course, count: int) -> list[tuple[complex, int]]:
    """Empty boxes for any parity unit and for so many units, and one for all the rest. Returns as `_draw_row` does."""
    looks = [("", _PARITY)] * bool(sensors.parity) + [("", _UNIT)] * count + [("…", PAPER)]
    return _draw_row(panel, sensors, course, looks, shortened(sensors.register.name))


def _draw_row(
    panel: Panel, sensors: Sensors, course: Course, looks: list[tuple[str, str]], caption: str
) -> list[tuple[complex, int]]:
    """A box for each text and colour. Returns the `beside` and the `label` of each."""
    if sensors.parity:
        panel.legend["parity unit"] = marker(0, 1.1, 4, _PARITY, 0.125)
    meaning = "unit, with a digit of the Gray code" if sensors.parity else "unit, 1 if full"
    panel.legend[meaning] = marker(0, 1.1, 4, _UNIT, 0.125)
    first, out = course
    turn = float(np.angle(out)) / (2 * np.pi) + 0.125
    places = []
    for place, (text, colour) in enumerate(looks):
        at = first + place * _PITCH * out
        box = marker(at, _PITCH / 2**0.5, 4, colour, turn)
        panel.shapes.append(box._replace(stroke=GRID if colour == PAPER else INK))
        places.append((at + 1j * out * _PITCH, len(panel.labels)))
        panel.labels.append(Label(at, text, 14, halo=False))
    panel.labels.append(clear_of(first + (len(looks) - 0.3) * _PITCH * out, out, Label(0, caption, 16, _NAME)))
    return places
