"""The page as one file, put together from the folder `page`."""

import html
import json
import re
from importlib.resources import files

from dodecarail.pictures.footing import PENTAGON, SIDE_MIRRORS
from navigation.faces import RING
from navigation.poincare import BALL, LIFT
from navigation.words import COMMUTING

_SCRIPTS = "words geometry scene recording live camera disc solids ball ride overview panel editor pointer main"


def page_of(title: str, data: str = "") -> str:
    """Without a recording's `data`, the page asks its server. Users' other words reach it as data, and stay text."""
    shape = f"const SHAPE = {json.dumps(_shape())};"
    parts = {
        "title": html.escape(title),
        "style": _asset("page.css"),
        "data": data,
        "three": f"/* three.js\n{_asset('vendor/LICENSE')}*/\n{_asset('vendor/three.min.js')}",
        "script": "\n".join([shape, *(_asset(f"{name}.js") for name in _SCRIPTS.split())]),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _asset("page.html"))


def _asset(name: str) -> str:
    return files("dodecarail.viewer").joinpath(f"page/{name}").read_text(encoding="utf-8")


def _shape() -> dict[str, object]:
    """The tiling, for the page's geometry."""
    return {
        "sides": SIDE_MIRRORS.reshape(5, 9).tolist(),
        "mirrors": BALL.mirrors.reshape(12, 16).tolist(),
        "lift": LIFT.ravel().tolist(),
        "pentagon": [[point.real, point.imag] for point in PENTAGON],
        "faces": _faces(),
        "commuting": COMMUTING,
    }


def _faces() -> list[list[list[float]]]:
    """The corners of each face of the base cell, in order, in the Klein model."""
    klein = 2 * BALL.vertices / (1 + (BALL.vertices**2).sum(axis=1, keepdims=True))
    meeting = klein @ BALL.spheres.T > 0.999
    return [
        [klein[meeting[:, [face, ring[k - 1], ring[k]]].all(axis=1)][0].tolist() for k in range(5)]
        for face, ring in enumerate(RING)
    ]
