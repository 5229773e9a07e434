"""Frames of a served machine, with no server and no browser."""

from concurrent.futures import Future

from benchmarks.client import decoded
from dodecarail.viewer.live import requests
from dodecarail.viewer.live.session import Session
from dodecarail_support.facade import inside
from navigation.coordinates.words import reduce


def seen_in(frame, machine):
    """By word, the state and the role of each cell of a frame."""
    cells = zip(frame["foot"], frame["rise"], frame["looks"].tolist(), frame["role"])
    return {
        reduce(frame["centre"] + machine["tiles"][foot] + frame["rises"][rise]): (state, machine["roles"][role])
        for foot, rise, state, role in cells
    }


def seen_from(framer, centre):
    header, arrays = framer.frame(centre, None, True)
    return seen_in(header | arrays, framer.machine), sorted(name for _, name in header["names"]), header["walls"]


class Page:
    def __init__(self, machine):
        self.session = Session(inside(machine))
        self.machine = self.after(requests.Pause())["machine"]

    def ask(self, request):
        answer: Future[bytes] = self.session.ask(request)
        while not answer.done():
            self.session.turn()
        return decoded(answer.result())

    def after(self, order, **look):
        assert "error" not in self.ask(order)
        while "step" not in (frame := self.ask(requests.GetFrame(**look))) or frame["working"]:
            pass
        return frame
