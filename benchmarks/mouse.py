"""A mouse that keeps its own pace, as a real one does.

Playwright's waits until the page has taken each movement, which allows fewer than 40 a second.
"""

import asyncio
import json
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from playwright.sync_api import Page
from tornado.websocket import websocket_connect

from tests.browser.driver import free_port

REPORTS_PER_SECOND = 125  # The usual rate of a USB mouse.
_PORT = free_port()
CHROMIUM_FLAG = f"--remote-debugging-port={_PORT}"  # The browser must be started with it.


def drag_through(page: Page, points: Sequence[tuple[float, float]]) -> None:
    """Move through the points with the left button held down."""
    target = page.context.new_cdp_session(page).send("Target.getTargetInfo")["targetInfo"]["targetId"]
    with ThreadPoolExecutor(1) as thread:  # Playwright has this thread's event loop.
        thread.submit(asyncio.run, _move(f"ws://127.0.0.1:{_PORT}/devtools/page/{target}", points)).result()


async def _move(url: str, points: Sequence[tuple[float, float]]) -> None:
    socket = await websocket_connect(url, on_message_callback=lambda _: None)
    socket.protocol.set_nodelay(True)
    started = time.monotonic()
    for number, (x, y) in enumerate(points):
        event = {"type": "mouseMoved", "x": x, "y": y, "button": "left", "buttons": 1}
        await socket.write_message(
            json.dumps({"id": number, "method": "Input.dispatchMouseEvent", "params": event})
        )
        await asyncio.sleep(started + (number + 1) / REPORTS_PER_SECOND - time.monotonic())
    socket.close()
