"""A real server and a real Chromium, and the things a visitor does. The benchmarks use them too."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

from playwright.sync_api import sync_playwright

from app.links import view_from

ROOT = Path(__file__).parents[2]
PATIENCE = 300  # seconds; a first start compiles every kernel
DESKTOP = {"viewport": {"width": 1366, "height": 768}}
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Server:
    """`python *arguments`, from the moment it listens on `port` until the block ends."""

    def __init__(self, *arguments, port, env=None, folder=ROOT):
        self.folder = folder
        self.command, self.port, self.env = [sys.executable, *arguments], port, os.environ | (env or {})
        self.url = f"http://localhost:{port}/"

    def __enter__(self):
        self._scratch = tempfile.TemporaryDirectory()
        self._log = Path(self._scratch.name, "log")
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                self.command, cwd=self.folder, env=self.env, stdout=log, stderr=log
            )
        try:
            self._wait_until(self._is_listening)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(10)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._scratch.cleanup()

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def wait_for(self, text):
        self._wait_until(lambda: text in self.log)

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def _wait_until(self, condition):
        deadline = time.monotonic() + 3 * PATIENCE
        while not condition():
            assert self.process.poll() is None and time.monotonic() < deadline, self.log
            time.sleep(0.1)


def boombust_server(*flags, port=None, env=None):
    port = port or free_port()
    return Server("-m", "app", "serve", "--no-browser", "--port", str(port), *flags, port=port, env=env)


@contextlib.contextmanager
def chromium(*flags):
    """The one named by BOOMBUST_BROWSER, or on the PATH, or Playwright's own. With none, this fails."""
    names = (os.environ.get("BOOMBUST_BROWSER"), "chromium", "google-chrome")
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    with sync_playwright() as playwright:
        # With no graphics card, an emulated one is several times slower than drawing on the processor.
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", *flags])
        yield browser
        browser.close()


class Visitor:
    """One tab. `faults` gathers console errors and requests that leave the server's origin."""

    def __init__(self, browser, url, **device):
        self.url, self.faults = url, []
        self.context = browser.new_context(**(DESKTOP | device))
        self.page = page = self.context.new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("request", lambda request: self._check_origin(request.url))
        page.on("websocket", lambda websocket: self._check_origin(websocket.url))

    def open(self, query=""):
        self.page.goto(f"{self.url}?{query.lstrip('?')}")
        return self.settle()

    def settle(self):
        """Wait until every picture is sharp and painted."""
        self.page.wait_for_selector("#results[aria-busy=false]", state="attached")
        self.page.wait_for_function("!document.querySelector('[aria-busy=true]:is(#results, #pinned)')")
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return self

    @property
    def link(self):
        """The settings in the address bar, which is rewritten a few times a second at most."""
        self.page.wait_for_timeout(400)
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query))

    @property
    def view(self):
        return view_from(urlencode(self.link))

    @property
    def sentence(self):
        return self.page.inner_text("#sentence")

    @property
    def problems(self):
        return self.text(".problem-list") if self.page.is_visible(".problem-list") else ""

    def text(self, selector):
        """The words of a Panel pane, which keeps them in its shadow root."""
        return self.page.locator(f"{selector} > div").inner_text()

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()
        return self.settle()

    def choose(self, menu, label):
        """Choose from the `Select` that has this class."""
        self.page.select_option(f".{menu} select", label=label)
        return self.settle()

    def tile(self, key):
        return self.page.locator(f'[data-tile="{key}"]')

    def picture(self, key):
        return self.tile(key).locator(".body").screenshot()

    def slider(self, name):
        return self.page.locator(f".setting-{name} input[type=range]")

    def slider_ends(self, name):
        return tuple(float(self.slider(name).get_attribute(f"data-{end}")) for end in ("start", "end"))

    def box(self, name):
        return self.page.locator(f'.setting-{name} input[name="{name}"]')

    def set(self, name, value):
        """Type in a box, choose from a menu, tick a flag or press a tab."""
        widget = self.page.locator(f".setting-{name}")
        control = widget.locator("input:not([type=range]), select").first
        if not control.is_visible():
            self.show_more()
        kind = control.evaluate("(control) => control.type")
        if kind == "radio":
            widget.get_by_role("radio", name=self._label(name, value), exact=True).click()
        elif kind == "select-one":
            control.select_option(label=self._label(name, value))
        elif isinstance(value, bool):
            control.set_checked(value)
        else:
            control.fill(str(value))
            control.press("Enter")
        return self.settle()

    def show_more(self):
        self.page.click("#more summary")
        self.page.wait_for_selector("#more [class*=setting-]")
        return self.settle()

    def choose_preset(self, name):
        return self.choose("presets", name)

    def on_slider(self, name, share):
        box = self.slider(name).bounding_box()
        return box["x"] + 9 + share * (box["width"] - 18), box["y"] + box["height"] / 2

    def axes(self, key):
        """The two ranges that a plot shows."""
        return self._plot(key, "plot.window")

    def marker(self, key):
        """Where a diagram's marker is painted."""
        return self._plot(key, "plot.layers.find((layer) => layer.follows?.[0]).x[0]")

    def on_plot(self, key, x, y):
        """The place on the screen of a point in a plot's units."""
        self.tile(key).scroll_into_view_if_needed()
        frame, ((left, right), (bottom, top)) = self._plot(key, "plot.frame.toJSON()"), self.axes(key)
        across, up = (x - left) / (right - left), (y - bottom) / (top - bottom)
        return frame["left"] + across * frame["width"], frame["bottom"] - up * frame["height"]

    def click(self, key, x, y):
        self.page.mouse.click(*self.on_plot(key, x, y))
        return self.settle()

    def drag(self, start, end, steps=5):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=steps)
        self.page.mouse.up()
        return self.settle()

    def zoom(self, key, x, y):
        return self.drag(self.on_plot(key, x[0], y[0]), self.on_plot(key, x[1], y[1]))

    def export(self, **options):
        """Numbers go in boxes. A plot is named by its key, and any other choice by how its label begins."""
        self.press("Export").page.wait_for_selector(".option-plot select")
        plots = {"all": "All plots", "main": "The main plots"} | {
            tile.key: tile.title for tile in self.view.tiles
        }
        for name, value in options.items():
            if isinstance(value, str):
                labels = self.page.locator(f".option-{name} option").all_inner_texts()
                begins = (label for label in labels if label.casefold().startswith(value))
                self.choose(f"option-{name}", plots[value] if name == "plot" else next(begins))
            else:
                self.page.fill(f".option-{name} input", str(value))
            self.settle()
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name="Download").click()
        self.settle()
        return Path(download.value.path())

    def _label(self, name, value):
        """As the page words an option, which can depend on the model."""
        view = self.view
        return dict(next(field for field in view.lab.controls(view) if field.name == name).options)[value]

    def _plot(self, key, expression):
        return self.tile(key).locator(".plot").evaluate(f"({{ plot }}) => {expression}")

    def _check_origin(self, url):
        parts = urlsplit(url)
        if parts.scheme not in ("data", "blob") and parts.netloc != urlsplit(self.url).netloc:
            self.faults.append(f"request to another origin: {url}")
