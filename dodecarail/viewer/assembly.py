"""The page as one file, put together from the folder `page`."""

import html
import json
import posixpath
import re
from importlib.resources import files

from dodecarail.pictures.projection import PENTAGON, SIDE_MIRRORS
from navigation.coordinates.faces import RING
from navigation.coordinates.words import COMMUTING
from navigation.geometry.poincare import BALL, LIFT

# The only forms that the page's modules may use. The linter holds them to these.
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:const|class|function) (\w+))", re.MULTILINE)


def page_of(title: str, data: str = "") -> str:
    """Without a recording's `data`, the page asks its server. Users' other words reach it as data, and stay text."""
    parts = {
        "title": html.escape(title),
        "style": _asset("page.css"),
        "shape": json.dumps(_shape()),
        "data": data,
        "three": f"/* three.js\n{_asset('vendor/LICENSE')}*/\n{_asset('vendor/three.min.js')}",
        "script": _bundled("main.js"),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _asset("page.html"))


def _bundled(entry: str) -> str:
    """A module and all that it imports, as one script. Each keeps its own scope, and follows those that it needs."""
    modules: dict[str, str] = {}

    def add(name: str) -> None:
        def imported(found: re.Match[str]) -> str:
            other = posixpath.normpath(posixpath.join(posixpath.dirname(name), found[2]))
            if other not in modules:
                add(other)
            return f'const {found[1]} = modules["{other}"];'

        text = _IMPORT.sub(imported, _asset(name))
        exports = ", ".join(_EXPORT.findall(text))
        modules[name] = f'modules["{name}"] = (() => {{\n{_EXPORT.sub("", text)}return {{ {exports} }};\n}})();'

    add(entry)
    return "\n".join(['"use strict";', "const modules = {};", *modules.values()])


def _asset(name: str) -> str:
    return files("dodecarail.viewer").joinpath(f"page/{name}").read_text(encoding="utf-8")


def _shape() -> dict[str, object]:
    """The tiling, for the page's geometry.

    `sides` and `mirrors` reflect in the base tile's sides and the base cell's faces. `lift` stands a cell on the tile.
    """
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
