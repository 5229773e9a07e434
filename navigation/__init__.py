"""Exact coordinates for the pentagrid {5,4} and the dodecagrid {5,3,4}.

>>> from navigation import dodecagrid, pentagrid
>>> pentagrid.neighbours("1:1")
['0', '1:10', '1:100', '1:101', '2:10']
>>> dodecagrid.distance("0/", "3:10010/6a")
5

`grids` is the public class, and `corners` and `fibonacci` are the paper's two trees. The work is done in four folders.
Start reading at the first, on which the others rest.

    coordinates/   names for cells, as face words and as Fibonacci digits
    geometry/      exact isometries, and floating-point positions for pictures
    indices/       the atlas, which gives the cells in use an index and links for the kernels
    arrays/        the same navigation for many cells at a time
"""

from dodecarail_support.errors import InputError, LimitError
from navigation import corners, fibonacci
from navigation.coordinates.faces import ROTATIONS
from navigation.geometry.isometry import Isometry, Plane
from navigation.grids import dodecagrid, pentagrid

__all__ = [
    "ROTATIONS",
    "InputError",
    "Isometry",
    "LimitError",
    "Plane",
    "corners",
    "dodecagrid",
    "fibonacci",
    "pentagrid",
]
