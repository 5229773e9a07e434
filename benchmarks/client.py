"""Starts `dodecarail view`, and asks of it what its page would. The tests use this too."""

import json
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from http import HTTPStatus
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from benchmarks.report import require

Answer = dict[str, Any]

_VIEW = (sys.executable, "-m", "dodecarail", "view", "--no-browser")
_PATIENCE = 200  # seconds: enough to compile every kernel on a busy computer
_BETWEEN_LOOKS = 0.015  # seconds, as on the page


class Client:
    def __init__(self, process: subprocess.Popen[str]) -> None:
        assert process.stdout
        self.process = process
        self.address = process.stdout.readline().strip()
        if not self.address:
            raise RuntimeError(f"nothing is served: {process.communicate()[1]}")
        self.parts = urlsplit(self.address)

    def send(self, method: str, body: str | None = None, path: str = "", **headers: str) -> tuple[int, bytes]:
        connection = HTTPConnection(self.parts.netloc, timeout=_PATIENCE)
        try:
            connection.request(method, path or self.parts.path, body, headers)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def ask(self, do: str, **parts: object) -> Answer:
        status, data = self.send("POST", json.dumps({"do": do, **parts}))
        require(status == HTTPStatus.OK, f"status {status} for {do}: {data[:200]!r}")
        return decoded(data)

    def wait_for(self, condition: Callable[[Answer], object], **parts: object) -> Answer:
        """The first frame that meets the condition."""
        deadline = time.monotonic() + _PATIENCE
        while "step" not in (frame := self.ask("look", **parts)) or not condition(frame):
            if time.monotonic() > deadline:
                raise TimeoutError(frame)
            time.sleep(_BETWEEN_LOOKS)
        return frame

    def after(self, do: str, **parts: object) -> Answer:
        """The frame once an order has been carried out."""
        answer = self.ask(do, **parts)
        require("error" not in answer, f"{do} is refused: {answer.get('error')}")
        return self.wait_for(lambda frame: not frame["working"])

    def interrupt(self) -> tuple[int, str, str]:
        self.process.send_signal(signal.SIGINT)
        out, err = self.process.communicate(timeout=_PATIENCE)
        return self.process.returncode, out, err


@contextmanager
def served(*arguments: object, command: Sequence[str] = _VIEW, **options: Any) -> Iterator[Client]:
    line = [*command, *map(str, arguments)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield Client(process)
        finally:
            process.kill()


def decoded(data: bytes) -> Answer:
    line, _, rest = data.partition(b"\n")
    answer: Answer = json.loads(line)
    for name, (kind, size) in answer.pop("arrays").items():
        answer[name] = np.frombuffer(rest, kind, size)
        rest = rest[answer[name].nbytes :]
    return answer | {"rest": rest}
