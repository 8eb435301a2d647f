"""The system's Firefox, driven over WebDriver BiDi. Playwright can drive only a build of its own."""

import asyncio
import contextlib
import itertools
import json
import shutil
import subprocess
import threading
import time

from tornado.websocket import websocket_connect

from tests.browser.driver import PATIENCE, free_port

# Scripts get `find(selector, …)`, which looks for each selector within the last match, through shadow roots.
_FIND = """const within = (root, selector) => {
  for (const node of [...(root.shadowRoot?.children ?? []), ...root.children]) {
    const found = node.matches(selector) ? node : within(node, selector);
    if (found) return found;
  }
};
const find = (...selectors) =>
  selectors.reduce((root, selector) => root && within(root, selector), document.body);"""
KEYS = {"ArrowRight": "\ue014"}


@contextlib.contextmanager
def firefox(folder):
    """Its profile and its downloads go in `folder`. With no Firefox, this fails."""
    program, port = shutil.which("firefox-esr") or shutil.which("firefox"), free_port()
    assert program, "Firefox is not on the PATH"
    preferences = {"browser.download.dir": str(folder), "browser.download.folderList": 2}
    (folder / "user.js").write_text(
        "".join(f"user_pref({json.dumps(list(p))[1:-1]});" for p in preferences.items())
    )
    command = [program, "--headless", "--profile", folder, "--remote-debugging-port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield Tab(port)
        finally:
            process.terminate()


class Tab:
    def __init__(self, port):
        self.faults, self._loop, self._ids = [], asyncio.new_event_loop(), itertools.count()
        # Playwright may have an event loop running in the tests' own thread.
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        self._socket = wait_for(lambda: self._run(_connect(port)))
        self._send("session.new", capabilities={})
        self._send("session.subscribe", events=["log.entryAdded"])
        self._context = None

    def open(self, url):
        """It uses a new tab. Firefox can take the old page's change of address for the new one's load."""
        if self._context:
            self._send("browsingContext.close", context=self._context)
        self._context = self._send("browsingContext.create", type="tab")["context"]
        self._send(
            "browsingContext.setViewport", context=self._context, viewport={"width": 1366, "height": 768}
        )
        self._send("browsingContext.navigate", context=self._context, url=url, wait="complete")
        return self.settle()

    def settle(self):
        wait_for(lambda: self.value("find('#results').ariaBusy === 'false'"))
        self.value("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return self

    def value(self, expression):
        script = f"(async () => {{ {_FIND} return JSON.stringify((await ({expression})) ?? null) }})()"
        answer = self._send(
            "script.evaluate", expression=script, target={"context": self._context}, awaitPromise=True
        )
        assert answer["type"] == "success", answer
        return json.loads(answer["result"]["value"])

    def box(self, *selectors):
        """Waits until the element is laid out."""
        script = f"find(...{json.dumps(selectors)})?.getBoundingClientRect()"
        return wait_for(lambda: (box := self.value(script)) and box["width"] and box)

    def move(self, *selectors, across=0.5):
        box = self.box(*selectors)
        x, y = round(box["x"] + across * box["width"]), round(box["y"] + box["height"] / 2)
        return self.pointer({"type": "pointerMove", "x": x, "y": y})

    def click(self, *selectors):
        self.move(*selectors).pointer(
            {"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0}
        )
        return self.settle()

    def pointer(self, *actions):
        self._send(
            "input.performActions",
            context=self._context,
            actions=[{"type": "pointer", "id": "mouse", "actions": actions}],
        )
        return self

    def press(self, key):
        actions = [{"type": kind, "value": KEYS[key]} for kind in ("keyDown", "keyUp")]
        self._send(
            "input.performActions",
            context=self._context,
            actions=[{"type": "key", "id": "keys", "actions": actions}],
        )
        return self.settle()

    def _send(self, method, **parameters):
        async def exchange():
            number = next(self._ids)
            await self._socket.write_message(
                json.dumps({"id": number, "method": method, "params": parameters})
            )
            while (message := json.loads(await self._socket.read_message())).get("id") != number:
                if message["params"].get("level") == "error":
                    self.faults.append(message["params"]["text"])
            assert message["type"] == "success", message
            return message["result"]

        return self._run(exchange())

    def _run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(PATIENCE)


async def _connect(port):
    with contextlib.suppress(OSError):
        return await websocket_connect(f"ws://127.0.0.1:{port}/session")


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found
