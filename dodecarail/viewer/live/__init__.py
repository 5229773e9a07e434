"""The served viewer. The engine works in the calling thread, where Ctrl-C arrives, and the server in another.

Start at `session`. It takes the `requests` that `server` receives, keeps the orders among them in its `order_queue`,
and has the `served_machine` carry them out. The page's requests for a frame are answered from `frames`.
"""

import threading
import webbrowser
from collections.abc import Callable

from dodecarail.viewer.assembly import page_of
from dodecarail.viewer.header import title_of
from dodecarail.viewer.history.debugger import Start
from dodecarail.viewer.live.server import Server
from dodecarail.viewer.live.session import Session
from layout.machines.configuration import Configuration


def serve(
    opening: Callable[[], Configuration],
    port: int | None,
    browser: bool,
    announce: Callable[[str], object],
    start: Start = Start(),
) -> None:
    """Until an interrupt. The port is taken first, so that a busy one is refused before a long compile."""
    with Server(port) as server:
        configuration = opening()
        page = page_of(title_of(configuration))
        session = Session(configuration, start)
        del configuration  # a restart is to free it
        server.start(page, session)
        announce(server.address)
        if browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
        session.work()
