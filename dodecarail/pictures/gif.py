"""Figures as the frames of a GIF that repeats. They share one palette, so that each stores only what has changed."""

from collections.abc import Iterable
from io import BytesIO

import numpy as np
from PIL import Image

from dodecarail.pictures import plotting
from dodecarail.pictures.figure import PAPER, Figure
from dodecarail_support.kernels.arrays import Int32s

_MOST_PIXELS = 1000  # across: every frame is held in memory, at a byte a pixel
_MILLISECONDS = 150  # of a frame: slow enough to follow the locomotive from cell to cell
_COLOURS = 255  # which leaves one for "as in the last frame"


def render(figures: Iterable[Figure]) -> bytes:
    stills = [plotting.as_png(figure, 1, _MOST_PIXELS) for figure in figures]
    width, height = np.max([Image.open(BytesIO(still)).size for still in stills], axis=0).tolist()
    is_used = np.zeros(1 << 24, np.bool_)
    for still in stills:
        is_used[_pixels(still, width, height)] = True

    colours = np.flatnonzero(is_used).astype("<i4")
    swatch = Image.frombytes("RGB", (len(colours), 1), colours.tobytes(), "raw", "RGBX")
    swatch = swatch.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)  # it keeps rare colours, and white
    entries = np.zeros(len(is_used), np.uint8)
    entries[colours] = np.asarray(swatch)[0]

    frames = [Image.fromarray(entries[_pixels(still, width, height)]) for still in stills]
    for frame in frames:
        frame.putpalette(swatch.getpalette() or [])
    data = BytesIO()
    frames[0].save(data, "GIF", save_all=True, append_images=frames[1:], duration=_MILLISECONDS, loop=0)
    return data.getvalue()


def _pixels(still: bytes, width: int, height: int) -> Int32s:
    """Each as one number, with red in its low byte. A frame is padded if a later legend or register is larger."""
    paper = Image.new("RGB", (width, height), PAPER)
    paper.paste(Image.open(BytesIO(still)))
    pixels: Int32s = np.frombuffer(paper.tobytes("raw", "RGBX"), "<i4").reshape(height, width) & 0xFFFFFF
    return pixels
