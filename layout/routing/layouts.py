"""The two routed layouts, each as its passes from a netlist to routed cells. A later attempt has more room.

Each imports its own kernels, so that a compile loads only those that it uses.
"""

from collections.abc import Callable

from dodecarail_support.errors import LimitError
from layout.circuits.netlist import Netlist
from layout.progress import Progress
from layout.routing.routed import Routed

MAX_WIDTH = 12  # of the planar layout, which then takes minutes and lays 100,000 rails
MAX_RAILS = 200_000  # as estimated from its tree of cuts: about what fits in 4 GB
_QUICK_SWITCHES = 100  # whose tree of cuts takes a second
_QUICK_RAILS = 15_000  # as estimated: some seconds of routing, for a third of what would be stamped
_MOVES_AWAY = 3  # rounds: about one switch in 5,000 is buried, so a second is already rare


def spatial(netlist: Netlist, attempt: int, progress: Progress) -> Routed:
    from layout.routing.spatial.placement import Placer
    from layout.routing.spatial.router import BuriedError, route

    placer = Placer(netlist, seed=attempt, spacing=attempt, progress=progress)
    for _ in range(_MOVES_AWAY):
        try:
            return route(placer.placement(), progress)
        except BuriedError as error:  # which shows early, and is far quicker to mend than to start again
            for part in error.parts:
                placer.move_away(part)
    return route(placer.placement(), progress)


def planar(netlist: Netlist, attempt: int, progress: Progress) -> Routed:
    from layout.routing.planar.bisection import cut_tree, estimated_rails
    from layout.routing.planar.placement import Spacing, place
    from layout.routing.planar.router import route
    from layout.routing.ports import port_graph

    progress("placing", 0, 1)
    graph = port_graph(netlist, emphasis=0)
    tree = cut_tree(graph, seed=0)  # the same in each attempt, so that a netlist has one width
    _require_narrow(int(tree.width.max()), estimated_rails(tree))
    placement = place(netlist, graph, tree, Spacing().loosened(attempt))
    return route(placement, progress, attempt)


def is_quick_to_route(netlist: Netlist) -> bool:
    """On Π₀. A netlist that is not would take long to save few rails, or none, against a stamped machine."""
    if netlist.switches > _QUICK_SWITCHES:
        return False
    from layout.routing.planar.bisection import cut_tree, estimated_rails
    from layout.routing.ports import port_graph

    tree = cut_tree(port_graph(netlist, emphasis=0), seed=0)
    return estimated_rails(tree) <= _QUICK_RAILS


def _require_narrow(width: int, rails: int) -> None:
    if width > MAX_WIDTH:
        raise LimitError(
            f"this is too wide for the planar layout: {width} tracks would pass one place, and the limit is "
            f"{MAX_WIDTH}, since near a plane each further track multiplies the cells. Use the spatial layout"
        )
    if rails > MAX_RAILS:
        raise LimitError(
            f"this is too wide for too long for the planar layout: it would take about {round(rails, -4):,} rails, "
            f"and the limit is {MAX_RAILS:,}. Use the spatial layout"
        )


ROUTERS: dict[str, Callable[[Netlist, int, Progress], Routed]] = {"spatial": spatial, "planar": planar}
