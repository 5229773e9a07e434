"""The public face of a netlist in the making."""

from dodecarail_support.errors import InputError
from dodecarail_support.facade import Facade
from dodecarail_support.io.numbers import bound
from layout.circuits.netlist import SIDES, Builder, Port, Side, Switch


class Railway(Facade[Builder]):
    """Switches and tracks. Every port needs exactly one track, and tracks run both ways.

    >>> railway = Railway()
    >>> switch, depot = railway.flip_flop("F"), railway.end("depot")
    >>> railway.track(depot, switch.entry)
    >>> railway.track(switch.left, railway.end("first"))
    >>> railway.track(switch.right, railway.end("second"))
    >>> railway.start(depot)
    >>> railway.simulate()
    'first'
    """

    def __init__(self) -> None:
        super().__init__(Builder())

    def __str__(self) -> str:
        return str(self._inner.freeze())

    def fixed(self, name: str | None = None) -> Switch:
        """A switch that always selects its left track."""
        return self._inner.switch("fixed", name)

    def memory(self, name: str | None = None, selected: Side = "left") -> Switch:
        """A switch that selects the track of its last passive crossing."""
        return self._inner.switch("memory", name, _side(selected))

    def flip_flop(self, name: str | None = None, selected: Side = "left") -> Switch:
        """A switch that changes its selected track after each crossing, which must be active."""
        return self._inner.switch("flip-flop", name, _side(selected))

    def end(self, name: str | None = None) -> Port:
        """A dead end, where the locomotive may start or halt."""
        name = self._inner.default_name("end") if name is None else name
        return self._inner.end(name, halt=name)

    def track(self, a: Port, b: Port, traffic: float = 1.0) -> None:
        """Join two ports. The more traffic a track has, the harder the compiler tries to keep it short."""
        self._inner.track(a, b, traffic)

    def start(self, port: Port) -> None:
        """Put the locomotive on the track at this port, heading away from it."""
        self._inner.start = self._inner.checked(port)

    def simulate(self, crossings: int = 1_000_000) -> str | None:
        """The end that the netlist predicts, or None after this many crossings. An oracle: no cell is involved."""
        end = self._inner.freeze().simulate(bound(crossings, "the number of crossings"))
        return end.name if end else None


def _side(selected: str) -> int:
    if selected not in SIDES[1:]:
        raise InputError(f"a switch selects 'left' or 'right', not {selected!r}")
    return SIDES.index(selected)
