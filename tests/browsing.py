"""A browser for pages. Chromium is found on the PATH, or named by the CHROMIUM variable."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
needs_chromium = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed")


def type_in(page, box, text):
    """In place of what the box holds, key by key. To set a value by script would hide a box that takes no keys."""
    page.click(box)
    page.keyboard.press("Control+a")
    page.keyboard.press("Delete")
    page.keyboard.type(text)


def choose(page, box, label):
    """Open the list, and go to an option with the arrows."""
    options = page.locator(f"{box} option")
    way = options.all_text_contents().index(label) - page.locator(box).evaluate("(box) => box.selectedIndex")
    page.click(box)
    for _ in range(abs(way)):
        page.keyboard.press("ArrowDown" if way > 0 else "ArrowUp")
    page.keyboard.press("Enter")
    assert page.locator(f"{box} option:checked").text_content() == label


def focus_of(page):
    return page.evaluate("() => document.activeElement.id")


def tab_to(page, name):
    for _ in range(40):
        page.keyboard.press("Tab")
        if focus_of(page) == name:
            return
    raise AssertionError(f"Tab does not reach {name}")


def go_to(page, step, shown):
    type_in(page, "#goal", step)
    page.keyboard.press("Enter")
    expect(page.locator("#step")).to_have_text(shown)
    page.keyboard.press("Escape")


def step_of(page):
    return int(page.locator("#step").inner_text().replace(",", ""))


def downloaded(page, suffix):
    with page.expect_download() as waiting:
        page.click(f"#download-{suffix}")
    return waiting.value.path().rename(waiting.value.path().with_name(waiting.value.suggested_filename))


@contextmanager
def opened(address, width=1280, height=720, **options):
    """The page may ask for nothing but its own address, and may show no error."""
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--enable-unsafe-swiftshader"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        page, trouble = browser.new_page(viewport={"width": width, "height": height}, **options), []
        page.set_default_timeout(120_000)
        page.on("console", lambda message: _is_the_pages_error(message) and trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.on("request", lambda asked: asked.url.startswith((address, "data:", "blob:")) or trouble.append(asked.url))
        page.goto(address)
        page.wait_for_selector("body[data-ready]")
        yield page
        browser.close()
    assert trouble == []


def _is_the_pages_error(message):
    return message.type == "error" and "ERR_INTERNET_DISCONNECTED" not in message.text  # a test has cut it off
