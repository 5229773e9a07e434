"""A served machine, and a browser for pages. Chromium is found on the PATH, or named by the CHROMIUM variable."""

import json
import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np
import pytest
from support import COMMAND

CHROMIUM = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
needs_chromium = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed")


def decoded(data):
    line, _, rest = data.partition(b"\n")
    answer = json.loads(line)
    for name, (kind, size) in answer.pop("arrays").items():
        answer[name] = np.frombuffer(rest, kind, size)
        rest = rest[answer[name].nbytes :]
    return answer | {"rest": rest}


class Served:
    def __init__(self, process):
        self.process = process
        self.address = process.stdout.readline().strip()
        self.parts = urlsplit(self.address)
        assert self.parts.hostname == "127.0.0.1", process.communicate()

    def send(self, method, body=None, path=None, **headers):
        connection = HTTPConnection("127.0.0.1", self.parts.port, timeout=200)
        try:
            connection.request(method, path or self.parts.path, body, headers)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def ask(self, do, **parts):
        status, data = self.send("POST", json.dumps({"do": do, **parts}))
        assert status == 200, data
        return decoded(data)

    def wait_for(self, condition, **parts):
        deadline = time.monotonic() + 200
        while "step" not in (frame := self.ask("look", **parts)) or not condition(frame):
            assert time.monotonic() < deadline, frame
            time.sleep(0.02)
        return frame

    def after(self, do, **parts):
        """The frame once an order has been carried out."""
        assert "error" not in self.ask(do, **parts)
        return self.wait_for(lambda frame: not frame["working"])

    def interrupt(self):
        self.process.send_signal(signal.SIGINT)
        out, err = self.process.communicate(timeout=60)
        return self.process.returncode, out, err


@contextmanager
def served(*arguments, command=(*COMMAND, "view", "--no-browser"), **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, *map(str, arguments)], **pipes, **options) as process:
        try:
            yield Served(process)
        finally:
            process.kill()


@contextmanager
def opened(address):
    """The page may ask for nothing but its own address, and may show no error."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--enable-unsafe-swiftshader"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        page, trouble = browser.new_page(viewport={"width": 1100, "height": 640}), []
        page.set_default_timeout(120_000)
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.on("request", lambda asked: asked.url.startswith((address, "data:", "blob:")) or trouble.append(asked.url))
        page.goto(address)
        page.wait_for_selector("body[data-ready]")
        yield page
        browser.close()
    assert trouble == []
