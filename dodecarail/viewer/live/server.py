"""The HTTP server: one address, which gives the page to a GET, and takes a request in a POST.

It listens on the loopback alone. The secret in the path keeps out other users of the computer. The tests of Host and
Origin keep out other sites in the user's own browser, even one whose name has been pointed at 127.0.0.1.
"""

import asyncio
import base64
import hashlib
import logging
import os
import re
import secrets
import threading
from concurrent.futures import Future
from contextlib import suppress
from http import HTTPStatus
from queue import Full
from typing import Any, Self

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, HTTPError, RequestHandler

from dodecarail.viewer.live.requests import MAX_REQUEST, Download, GetFrame, read_request
from dodecarail.viewer.live.session import Session
from dodecarail_support.errors import InputError
from dodecarail_support.io.numbers import whole

_HOST = "127.0.0.1"
_NAMES = (_HOST, "localhost", "[::1]")  # the loopback's own, which no other site can have. A tunnel may use the last.
_LAST_PORT = 65535
_FRAME_SECONDS = 0.5  # to wait for a frame, before the page is told that the engine is busy
_SLOW_SECONDS = 30  # for a request's body to arrive
_CLOSING_SECONDS = 1


class Server:
    def __init__(self, port: int | None) -> None:
        port = 0 if port is None else whole(port, "the port")
        if port > _LAST_PORT:
            raise InputError(f"a port is at most {_LAST_PORT}")
        try:
            self._sockets = bind_sockets(port, _HOST)
        except OSError as error:
            raise InputError(f"cannot listen on port {port}: {os.strerror(error.errno or 0).lower()}") from None
        port = self._sockets[0].getsockname()[1]
        self._hosts = [f"{name}:{port}".removesuffix(":80") for name in _NAMES]  # as a browser spells them
        self._path = f"/{secrets.token_urlsafe()}/"
        self.address = f"http://{self._hosts[0]}{self._path}"
        self._closing: Future[None] = Future()
        self._thread: threading.Thread | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set_result(None)
        if self._thread:
            self._thread.join(_CLOSING_SECONDS)
        for socket in self._sockets:
            socket.close()

    def start(self, page: str, session: Session) -> None:
        given = {"hosts": self._hosts, "path": self._path, "page": page, "policy": _policy(page), "session": session}
        application = Application([(".*", _Handler, given)], log_function=_log_nothing)
        self._thread = threading.Thread(target=asyncio.run, args=(self._listen(application),), daemon=True)
        self._thread.start()

    async def _listen(self, application: Application) -> None:
        server = HTTPServer(application, max_body_size=MAX_REQUEST, body_timeout=_SLOW_SECONDS)
        server.add_sockets(self._sockets)
        await asyncio.wrap_future(self._closing)
        server.stop()
        await server.close_all_connections()


class _Handler(RequestHandler):
    SUPPORTED_METHODS = ("GET", "POST")

    def initialize(self, hosts: list[str], path: str, page: str, policy: str, session: Session) -> None:
        self._hosts = hosts
        self._path = path
        self._page = page
        self._policy = policy
        self._session = session

    def set_default_headers(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.set_header("Referrer-Policy", "same-origin")
        self.set_header("X-Content-Type-Options", "nosniff")

    def prepare(self) -> None:
        headers = self.request.headers
        origins = [f"http://{host}" for host in self._hosts]
        path = self.request.path.removesuffix("/") + "/"
        if headers.get("Host", "").lower() not in self._hosts:
            why = "This is not the viewer's own host and port."
        elif headers.get("Origin", origins[0]).lower() not in origins:
            why = "This request comes from another site."
        elif not secrets.compare_digest(path.encode(), self._path.encode()):
            why = "This address lacks the viewer's secret, which is new each time that it starts."
        else:
            return
        advice = f"Open the whole address that `dodecarail view` printed. It begins with {origins[0]}/"
        self._refuse(HTTPStatus.FORBIDDEN, f"{why} {advice}")

    def get(self) -> None:
        self.set_header("Content-Security-Policy", self._policy)
        self.write(self._page)

    async def post(self) -> None:
        try:
            request = read_request(self.request.body)
            answer = self._session.ask(request)
        except (ValueError, RecursionError) as error:
            self._refuse(HTTPStatus.BAD_REQUEST, str(error))
            return
        except Full:
            self._refuse(HTTPStatus.TOO_MANY_REQUESTS, "the engine has too many requests waiting")
            return
        self.set_header("Content-Type", "application/octet-stream")
        if isinstance(request, Download):  # it has its place in the queue, so the page may send its next order
            self.flush()
        waiting = asyncio.wrap_future(answer)
        with suppress(asyncio.CancelledError):  # the server is closing
            await asyncio.wait([waiting], timeout=_FRAME_SECONDS if isinstance(request, GetFrame) else None)
            is_too_late = answer.cancel()
            self.write(self._session.busy() if is_too_late else await waiting)

    def _refuse(self, status: HTTPStatus, why: str) -> None:
        self.set_status(status)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(why)

    def log_exception(self, kind: Any, error: BaseException | None, trace: Any) -> None:
        """Without the address, which holds the secret."""
        if not isinstance(error, HTTPError):
            logging.getLogger("tornado.application").error("a request has failed", exc_info=error)


def _policy(page: str) -> str:
    """The page may run its own scripts and no others, and speak only to its server."""
    scripts = re.findall(r"<script>(.*?)</script>", page, re.DOTALL)
    hashes = " ".join(f"'sha256-{base64.b64encode(hashlib.sha256(s.encode()).digest()).decode()}'" for s in scripts)
    return (
        f"default-src 'none'; script-src {hashes}; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )


def _log_nothing(handler: RequestHandler) -> None:
    """A page asks many times a second, and each line would hold the secret."""
