"""A real page on a server that classmates keep busy."""

import asyncio
import contextlib
import itertools
import threading

import pytest

from tests.client import Client

WATCH_MESSAGES = """async () => {
  const { listen } = await import(new URL("channel.js", document.querySelector("[src$='main.js']").src));
  window.heard = [];
  listen("pictures", (pictures, request) => request?.dragging && heard.push(Object.keys(pictures)));
}"""


@contextlib.contextmanager
def classmates(url):
    leaving, busy = threading.Event(), threading.Event()

    async def fidget():
        clients = [await Client(url).connect() for _ in range(2)]
        await asyncio.gather(*(client.open("model=logistic") for client in clients))
        for turn in itertools.takewhile(lambda _: not leaving.wait(0.3), range(2000)):
            await asyncio.gather(*(client.edit(r=3 + turn / 5000) for client in clients))
            busy.set()
        for client in clients:
            client.close()

    thread = threading.Thread(target=asyncio.run, args=(fidget(),))
    thread.start()
    try:
        assert busy.wait(300)
        yield
    finally:
        leaving.set()
        thread.join()


@pytest.mark.parametrize(
    ("link", "slider", "slow"),
    [("model=coupled-logistic", "D", "basins"), ("model=gilpin", "k", "attractor")],
)
def test_a_drag_in_a_crowd_ends_on_the_picture_that_its_link_gives(server, visit, link, slider, slow):
    server.wait_for("Every lab is ready")
    visitor = visit(link)
    before = visitor.picture(slow)
    visitor.page.evaluate(WATCH_MESSAGES)
    with classmates(server.url):
        visitor.drag(visitor.on_slider(slider, 0.3), visitor.on_slider(slider, 0.37), steps=12)
    assert any(keys and slow not in keys for keys in visitor.page.evaluate("heard"))
    visitor.page.mouse.move(0, 0)
    alone = visit(f"{link}&{slider}={visitor.link[slider]}")
    assert alone.sentence == visitor.sentence
    assert before != visitor.picture(slow) == alone.picture(slow)
