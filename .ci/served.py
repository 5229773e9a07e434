"""Serves a program from the installed project, and prints what its page is sent at the halt."""

import signal
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent))  # for the client alone: the server is another process

from benchmarks.client import served
from benchmarks.report import EXAMPLES, require

signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it, and so would the server

with served(EXAMPLES / "add.rm", "--registers", "unary", "--set", "r1=3") as client:
    require(b"<canvas" in client.send("GET")[1], "the page")
    frame = client.after("play")
    require(frame["values"] == ["3", "0"], "the registers")
    status, _, errors = client.interrupt()
    require(status == 128 + signal.SIGINT and "Traceback" not in errors, f"after Ctrl-C: {errors}")
    print(frame["step"], frame["ending"])
