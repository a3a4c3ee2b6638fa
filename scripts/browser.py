"""Runs `modelc explore`, and drives its page in the system's Chromium.

The tests, the benchmark and the manual's picture share it.
"""

import shutil
import subprocess
import sys
from contextlib import contextmanager

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
NO_CHROMIUM = "there is no chromium on the PATH"
LAPTOP = {"width": 1366, "height": 768}
PATIENCE_SECONDS = 240
"""For a cold cache on a busy machine. Nothing waits for so long unless it fails."""
_QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
_HELPERS = """
window.named = (name) => window.Bokeh?.documents[0]?.get_model_by_name(name)
window.drawn = (name) => named(name)?.data.tip ?? []
"""
_PIXEL = """([name, x, y]) => {
    const view = Bokeh.index.find_one(named(`${name} plot`))
    const {left, top} = view.el.getBoundingClientRect()
    return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)]
}"""


@contextmanager
def serving(*arguments):
    """The process, with its `address`."""
    command = [sys.executable, "-m", "modelc", "explore", *map(str, arguments), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            process.address = process.stdout.readline().strip()
            if not process.address:
                raise RuntimeError("modelc explore did not start")
            yield process
        finally:
            process.terminate()


@contextmanager
def browsing():
    from playwright.sync_api import sync_playwright

    if CHROMIUM is None:
        raise RuntimeError(NO_CHROMIUM)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET.split())
        try:
            yield Tab(browser.new_page(viewport=LAPTOP))
        finally:
            browser.close()


class Tab:
    """In its scripts, `named` gives one of Bokeh's models, and `drawn` the tips of a glyph."""

    def __init__(self, page):
        self.page, self.errors, self.requests = page, [], []
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.add_init_script(_HELPERS)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.on("request", lambda request: self.requests.append(request.url))

    def open(self, address):
        self.page.goto(address)
        self.wait("window.Bokeh?.documents[0]?.is_idle && drawn('portrait lines').length")

    def wait(self, condition):
        self.page.wait_for_function(f"() => {condition}", polling=100)

    def wait_for_text(self, name, text):
        self.wait(f"named({name!r}).text.includes({text!r})")

    def wait_for_all(self):
        """Until the diagram and the portrait are whole."""
        self.wait(
            "/Click to set|error/.test(named('diagram caption').text)"
            "&& !/searching/i.test(named('portrait caption').text) && !named('status').text"
        )

    def widget(self, name, tag):
        return self.page.locator(f".{name.replace(' ', '-')} {tag}")

    def type_in(self, name, text):
        self.widget(name, "input").fill(text)
        self.widget(name, "input").press("Enter")

    def pixel(self, name, x, y):
        """Of a point of a picture, once that is painted."""
        self.page.evaluate("() => new Promise((go) => requestAnimationFrame(() => setTimeout(go)))")
        return self.page.evaluate(_PIXEL, [name, x, y])

    def click(self, name, x, y):
        self.page.mouse.click(*self.pixel(name, x, y))
