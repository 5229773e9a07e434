"""What a recording and a served page are told alike, and the form in which they get it."""

import json
from typing import Any

from automaton.rules.reading import shareable_name
from dodecarail.pictures.figure import printable
from dodecarail.pictures.palette import palette_of
from dodecarail.pictures.scene import Scene
from dodecarail.viewer.history.statements import statement_lines
from dodecarail.viewer.roles import Roles
from dodecarail_support.io.files import without_folders
from dodecarail_support.io.text import split_lines
from dodecarail_support.kernels.arrays import Int32s, UInt8s
from layout.machines.configuration import Configuration
from navigation.coordinates.tilings import PENTAGRID

Header = dict[str, Any]

# By cell: `foot` is the number of its tile, `rise` that of its word among the header's `rises`, `role` that of its
# role, and `looks` its state (see `packing` for a recording's). By tile: `sides` has the five neighbours, and `odd`
# says whether its frame is mirrored. `joins` has the pairs of rails that touch.
PageArrays = dict[str, Int32s | UInt8s]


def encoded(header: Header, arrays: PageArrays) -> bytes:
    """A line of JSON, and then the arrays."""
    sizes = {name: [array.dtype.name, array.size] for name, array in arrays.items()}
    body = b"".join(array.astype(array.dtype.newbyteorder("<")).tobytes() for array in arrays.values())
    return json.dumps(header | {"arrays": sizes}).encode() + b"\n" + body


def title_of(configuration: Configuration) -> str:
    recipe = configuration.recipe
    if recipe:
        return printable(without_folders(recipe.program.name))
    return printable(f"cells under {shareable_name(configuration.space.table)}")


def ending_of(configuration: Configuration) -> str:
    """For cells that are still."""
    if halt := configuration.halt:
        return f"failed: {configuration.error}" if configuration.error else f"halted at {halt}"
    if cut := configuration.overrun:
        return f"ran off the end of the list, which cuts off {cut.extent}"
    return "derailed: stopped away from a halt" if configuration.blueprint else "nothing changes"


def machine_header(scene: Scene, roles: Roles) -> Header:
    """All that no step changes, but for the map."""
    table = scene.space.table
    program = scene.program
    palette = palette_of(table)
    reached = set(scene.configuration.jumps.values())
    return {
        "flat": table.tiling is PENTAGRID,
        "railway": scene.is_railway,
        "offPlane": scene.off_plane_name,
        "symbols": table.symbols,
        "colours": palette.colours,
        "stateNames": palette.names,
        "roles": roles.names,
        "python": bool(program and program.notation == "python"),
        "lines": split_lines(program.text.rstrip()) if program else [],
        "labels": [[each.label, each.line] for each in program.instructions] if program else [],
        "stops": sorted({program.instructions[at].line for at in reached}) if program else [],
        "statements": statement_lines(program) if program else [],
        "registers": program.registers if program else [],
        "prints": bool(program and program.prints),
        "hasMemory": scene.memory is not None,
    }
