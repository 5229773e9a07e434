"""`view` as a server: its guards, its orders, and its end. Each test speaks only to a server that it starts."""

import os
import signal
import socket
import sys

import psutil
import pytest
from support import ADD, COMMAND, EXAMPLES, MULTIPLY, machine_of

import dodecarail
from benchmarks.client import served
from dodecarail.viewer.live.requests import MAX_REQUEST

EMPTY = ("--rule", "B2/S12", "--grid", "pentagrid")


def test_only_the_page_itself_is_answered(tmp_path):
    with served(*EMPTY, cwd=tmp_path) as server:
        port, secret = server.parts.port, server.parts.path
        assert server.parts.hostname == "127.0.0.1"
        listening = [each.laddr for each in psutil.Process(server.process.pid).net_connections() if not each.raddr]
        assert listening == [("127.0.0.1", port)] and len(secret) > 32
        assert server.send("GET")[0] == server.send("GET", path=secret[:-1])[0] == 200
        for host in (f"{name}:{port}" for name in ("127.0.0.1", "localhost", "LocalHost", "[::1]")):
            assert server.send("POST", '{"do": "pause"}', Host=host, Origin=f"http://{host}")[0] == 200

        paint = b'{"do": "paint", "cells": ["1"], "state": 1}'
        paths = ["/", "/favicon.ico", secret[:-2] + "/", secret + "../page.html", secret.upper()]
        hosts = ["example.test", f"example.test:{port}", "127.0.0.1", f"127.0.0.1:{port + 1}"]
        hosts += ["localhost", f"localhost.example.test:{port}", f"a.localhost:{port}"]
        origins = ["null", "", "http://example.test", f"https://127.0.0.1:{port}", f"http://127.0.0.1:{port + 1}"]
        for key, values in {"path": paths, "Host": hosts, "Origin": origins}.items():
            for value in values:
                for status, body in (server.send("GET", **{key: value}), server.send("POST", paint, **{key: value})):
                    assert status == 403 and secret.encode() not in body, value
                    assert f"printed. It begins with http://127.0.0.1:{port}/".encode() in body
        assert server.send("PUT", paint)[0] == 405

        for body in [
            "",
            "[" * 100_000,
            '{"do": "open", "path": "a.drail"}',
            '{"do": "download", "format": "drail", "path": "a.drail"}',
            '{"do": "download", "format": "../a"}',
            '{"do": "paint", "cells": ["../a"], "state": 1}',
            '{"do": "paint", "state": 1, "cells": ["%s"]}' % ("13" * 50_001),
            '{"do": "paint", "state": 1, "cells": [%s""]}' % ('"1",' * 100),
            '{"do": "seek", "step": "%s"}' % ("1" * 300_000),
        ]:
            assert server.send("POST", body)[0] == 400, body[:60]
        assert server.send("POST", **{"Content-Length": str(MAX_REQUEST + 1)})[0] == 400

        for order, parts, cause in [
            ("paint", {"cells": ["b"], "state": 1}, "not a pentagrid word"),
            ("paint", {"cells": ["1"], "state": 2}, "numbered 0 to 1"),
            ("seek", {"step": "soon"}, "not a whole number"),
            ("seek", {"step": "9^9999999"}, "limit of 100,000 digits"),
            ("play", {"speed": "-1"}, "negative"),
            ("arrive", {}, "no instructions"),
            ("restart", {"text": "a: halt"}, "no program"),
        ]:
            told = server.ask(order, **parts).get("error") or server.wait_for(lambda frame: not frame["working"])
            assert cause in str(told)
        frame = server.wait_for(lambda _: True)
        assert len(frame["looks"]) == 0 and not frame["undo"]

        status, out, err = server.interrupt()
        assert (status, out) == (130, "") and "Traceback" not in err and secret not in err
        assert not list(tmp_path.iterdir())
        socket.create_server(("127.0.0.1", port)).close()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "needs a FILE"),
        (["--rule", "B2/S", "-o", "a.html"], "needs a FILE"),
        (["--rule", "B2/S", "--set", "r1=1"], "only in a program"),
        (["--rule", "B2/S", "--until", "a"], "only a program"),
        ([ADD, "--until", "lop"], "did you mean 'loop'"),
        ([ADD, "--length", "5"], "is for a recording"),
        ([ADD, "-o", "a.html", "--port", "8000"], "no port"),
        ([ADD, "--port", "70000"], "65535"),
    ],
)
def test_options_that_do_not_fit(arguments, cause, cli):
    status, out, err = cli("view", "--no-browser", *arguments)
    assert (status, out) == (2, "") and cause in err


def test_a_busy_port_is_refused_before_the_file_is_read(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, _, err = cli("view", "missing.rm", "--port", port)
    assert status == 2 and f"cannot listen on port {port}" in err


@pytest.mark.skipif(os.name != "posix", reason="the browser is a shell command")
@pytest.mark.slow
def test_the_browser_is_opened_at_the_chosen_port_and_sigterm_ends_it():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with served(*EMPTY, "--port", port, command=[*COMMAND, "view"], env=os.environ | {"BROWSER": "echo"}) as server:
        assert server.parts.port == port and server.process.stdout.readline().strip() == server.address
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait(60) == 130


@pytest.mark.slow
def test_from_python_a_copy_is_served_until_ctrl_c():
    script = (
        "import dodecarail, sys; machine = dodecarail.compile(sys.argv[1], {'r1': 5}); machine.run(100);"
        "machine.view(browser=False); print(machine.steps)"
    )
    with served(ADD, command=[sys.executable, "-c", script]) as server:
        frame = server.after("play")
        assert (frame["ending"], frame["values"]) == ("halted at done", ["5", "0"])
        assert frame["machine"]["source"]["inputs"] == "r1=5"
        frame = server.after("seek", step="0")
        assert frame["step"] == "100" and "opened at step 100" in frame["notices"][0]
        assert server.interrupt()[:2] == (0, "100\n")


@pytest.mark.slow
def test_a_folded_machine_goes_anywhere_and_is_downloaded_as_it_stands(tmp_path):
    values = {"r1": 10**30, "r2": 10**20}
    arguments = ["--registers", "unary", "--set", "r1=1e30", "--set", "r2=1e20", "--until", "round", "--times", 3]
    machine = machine_of(MULTIPLY, "unary", **values)
    machine.run(until="round", times=3)
    with served(MULTIPLY, *arguments, "--start", 7) as server:
        assert server.wait_for(lambda frame: not frame["working"])["step"] == f"{machine.steps + 7:,}"
        server.after("seek", step="1e90")
        server.ask("seek", step="-2")
        assert server.after("seek", step="− 3")["step"] == "9.999e89, ending in 9999995"
        (tmp_path / "a.drail").write_bytes(server.ask("download", format="drail")["rest"])
        assert "use .drail" in server.ask("download", format="cells")["error"]
        assert server.after("seek", step="0")["values"] == ["0", str(10**30), str(10**20), "0"]
    machine.run(10**90 - 5 - machine.steps)
    saved = dodecarail.load(tmp_path / "a.drail")
    assert (saved.steps, saved.instructions) == (machine.steps, machine.instructions)
    for each in (saved, machine):
        each.run(until="add")
    assert (saved.steps, saved.registers) == (machine.steps, machine.registers)


@pytest.mark.slow
def test_pause_stops_a_long_run_and_a_compile():
    with served(EXAMPLES / "python" / "primes.py", "--set", "n=1e9") as server:
        server.ask("play")
        server.wait_for(lambda frame: len(frame["step"]) > 12)
        frame = server.after("pause")
        assert frame["instruction"] is not None and not frame["ending"]
        assert "step" not in server.ask("look", seen=frame["version"])
        text = "\n".join(f"x{k} = (x{k} * n + {k}) % 7" for k in range(8))
        server.ask("restart", text=text)
        server.wait_for(lambda frame: "%" in frame["doing"])
        kept = server.after("pause")
        assert (kept["edition"], kept["step"], kept["fault"]) == (frame["edition"], frame["step"], None)
