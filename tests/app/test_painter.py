import asyncio
import threading
import time
from types import SimpleNamespace

import pytest

from app.labs.one_species import LAB
from app.page.crowd import Crowd
from app.page.session import Session
from app.plots.spec import Message
from app.view.view import Tile
from runtime.pool import Cancelled, checkpoint


def paint_with(tile, monkeypatch, then, messages=None):
    """Run a session in this process, with `tile` beside the time series."""
    series = next(t for t in LAB.tiles(None) if t.key == "series")
    monkeypatch.setattr(LAB, "tiles", lambda view: [series, tile])
    pictures, messages = {}, [] if messages is None else messages

    def take(message):
        pictures.update(message.get("pictures", {}))
        messages.append(message)

    async def run():
        session = Session(take)
        layout, sizes = [["series", "below"], ["odd", "below"]], {"series": [200, 200], "odd": [200, 200]}
        session.receive(
            {"type": "screen", "layout": layout, "sizes": sizes, "pixel_ratio": 1, "theme": "light"}
        )
        while not then(session, pictures):
            await asyncio.sleep(0.01)

    asyncio.run(asyncio.wait_for(run(), 60))
    return pictures


def test_a_fault_stays_in_its_own_plot(monkeypatch, caplog):
    pictures = paint_with(
        Tile("odd", "Odd", lambda view, context: 1 / 0), monkeypatch, lambda _, drawn: drawn
    )
    assert pictures["series"]["kind"] == "plot"
    assert "could not be computed" in pictures["odd"]["text"] and "Zero" not in pictures["odd"]["text"]
    assert "ZeroDivisionError" in caplog.text


def endless_tile(events):
    def draw(view, context):
        context.unfinished = not context.final
        events.extend(["started"] * context.final)
        try:
            while context.final:
                checkpoint()
                time.sleep(0.01)
        except Cancelled:
            events.append("cancelled")
            raise

    return Tile("odd", "Odd", draw)


def test_a_new_view_and_then_closing_each_cancel_the_work(monkeypatch):
    events = []

    def then(session, _):
        if events == ["started"]:
            events.append("edited")
            session.receive({"type": "edit", "changes": {"r": "3"}})
        if events.count("started") == 2:
            session.close()
        return events.count("cancelled") == 2

    paint_with(endless_tile(events), monkeypatch, then)
    assert events.count("started") == 2


def test_work_past_the_time_limit_is_stopped(monkeypatch):
    events = []
    monkeypatch.setattr("runtime.limits.limits.seconds", 0)
    pictures = paint_with(endless_tile(events), monkeypatch, lambda *_: "cancelled" in events)
    assert "0 s at most" in pictures["odd"]["text"]


@pytest.fixture
def crowded(monkeypatch):
    crowd = Crowd()
    monkeypatch.setattr("app.page.painter.crowd", crowd)
    with crowd.joined("another"):
        yield


def drag_past_a_slow_tile(monkeypatch, edits, answers, cached=()):
    """The slow tile is held back until the page has had `answers` messages, and then shows its r."""
    messages, free = [], threading.Event()

    @cached
    def draw(r):
        if float(r) < 3:
            free.wait(30)
        return Message(r)

    for r in cached:
        free.set()
        draw(r)
        free.clear()

    def then(session, _):
        if len(messages) >= answers:
            free.set()
        is_answered = any(message.get("number", -1) == (len(sent) or None) for message in messages)
        if edits and is_answered:
            sent.append(edits.pop(0))
            session.receive({"type": "edit", "number": len(sent), **sent[-1]})
            return False
        return is_answered and not messages[-1]["drafts"]

    sent = []
    paint_with(
        Tile("odd", "Odd", lambda view, _: draw(view.text("r")), slow=True), monkeypatch, then, messages
    )
    first = next(index for index, message in enumerate(messages) if message.get("number"))
    return [
        ("series" in m["pictures"], m["pictures"].get("odd", {}).get("text"), m["drafts"])
        for m in messages[first:]
    ]


def dragged(*values):
    return [{"changes": {"r": value}, "dragging": True} for value in values]


def test_alone_all_tiles_change_in_one_message(monkeypatch):
    monkeypatch.setattr("app.page.painter.crowd", Crowd())
    assert drag_past_a_slow_tile(monkeypatch, dragged("2.5"), 0) == [(True, "2.5", [])]


def test_in_a_crowd_a_slow_tile_holds_nothing_up_and_ends_on_the_last_value(monkeypatch, crowded):
    assert drag_past_a_slow_tile(monkeypatch, dragged("2.5", "2.6", "2.7"), 4) == [
        *[(True, None, ["odd"])] * 3,
        (False, "2.5", ["odd"]),
        (False, "2.7", []),
    ]


def test_a_late_slow_tile_never_covers_a_newer_picture(monkeypatch, crowded):
    edits = [*dragged("2.5"), {"changes": {"r": "3.2"}}]
    assert drag_past_a_slow_tile(monkeypatch, edits, 3) == [(True, None, ["odd"]), (True, "3.2", [])]


def test_in_a_crowd_what_the_server_has_cached_comes_at_once(monkeypatch, crowded):
    assert drag_past_a_slow_tile(monkeypatch, dragged("2.5"), 1, cached=["2.5"]) == [(True, "2.5", [])]


def test_a_cached_picture_is_not_covered_by_an_older_one_on_its_way(monkeypatch, crowded):
    shown = drag_past_a_slow_tile(monkeypatch, dragged("2.5", "2.6"), 3, cached=["2.6"])
    assert [text for _, text, _ in shown if text] == ["2.5", "2.6"]


def test_a_crowd_is_clashes_and_a_large_one_is_many_visitors_on_the_move(monkeypatch):
    clock, crowd = SimpleNamespace(now=0.0), Crowd()
    monkeypatch.setattr("app.page.crowd.time", SimpleNamespace(monotonic=lambda: clock.now))
    for _ in range(1000):
        with crowd.joined("one"):
            pass
    assert (crowd.is_present, crowd.is_large) == (False, False)
    with crowd.joined("one"), crowd.joined("two"):
        assert (crowd.is_present, crowd.is_large) == (True, False)
    for visitor in range(1000):
        with crowd.joined(visitor):
            pass
    assert crowd.is_large
    clock.now += 3
    assert (crowd.is_present, crowd.is_large) == (False, False)


@pytest.mark.parametrize("is_large", [False, True])
def test_in_a_large_crowd_sharpening_waits_longer(is_large, monkeypatch):
    events, slept, sleep = [], [], asyncio.sleep
    monkeypatch.setattr(Crowd, "is_large", is_large)
    monkeypatch.setattr(asyncio, "sleep", lambda seconds: slept.append(seconds) or sleep(0.001))
    paint_with(endless_tile(events), monkeypatch, lambda session, _: events and (session.close() or True))
    assert (max(slept) >= 1) == is_large
