import asyncio
import time

import pytest

from app.labs import lab_of
from app.links import opening_view, view_from
from app.page.rendering.drawing import Request, Screen
from app.page.rendering.scheduler import RenderScheduler
from app.plots.spec import Message
from app.view.view import Tile
from runtime.cache import cached
from runtime.pool import Cancelled, checkpoint

SCREEN = Screen({"series": (200, 200), "odd": (200, 200)})


class Bench:
    """A scheduler whose views have the time series and one tile of the test's own."""

    def __init__(self, monkeypatch):
        self._monkeypatch, self.frames, self.pictures = monkeypatch, [], {}
        self.scheduler = RenderScheduler(self._take)

    def run(self, draw, scenario):
        view = opening_view()
        series = next(tile for tile in view.tiles if tile.key == "series")
        self._monkeypatch.setattr(lab_of(view.model), "tiles", lambda _: [series, Tile("odd", "Odd", draw)])
        asyncio.run(asyncio.wait_for(scenario(), 600))

    def submit(self, r, number=0):
        self.scheduler.submit(Request(view_from(f"r={r}"), SCREEN), {"number": number})
        return asyncio.ensure_future(self.scheduler.run())

    async def until(self, condition):
        while not condition():
            await asyncio.sleep(0.01)

    def _take(self, frame):
        self.frames.append(frame)
        self.pictures |= frame.get("pictures", {})


@pytest.fixture
def bench(monkeypatch):
    return Bench(monkeypatch)


def endless(events):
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

    return draw


def test_a_fault_stays_in_its_own_plot(bench, caplog):
    async def scenario():
        await bench.submit(3.2)

    bench.run(lambda view, context: 1 / 0, scenario)
    assert bench.pictures["series"]["kind"] == "plot"
    assert (
        "could not be computed" in bench.pictures["odd"]["text"]
        and "Zero" not in bench.pictures["odd"]["text"]
    )
    assert "ZeroDivisionError" in caplog.text


def test_a_new_view_and_then_closing_each_cancel_the_work(bench):
    events = []

    async def scenario():
        await bench.submit(3.2)
        await bench.until(lambda: events == ["started"])
        await bench.submit(3)
        await bench.until(lambda: len(events) == 3)
        bench.scheduler.close()
        await bench.until(lambda: len(events) == 4)

    bench.run(endless(events), scenario)
    assert sorted(events) == ["cancelled", "cancelled", "started", "started"]


def test_a_request_that_changes_nothing_is_answered_and_leaves_the_work_running(bench):
    events = []

    async def scenario():
        await bench.submit(3.2, 1)
        await bench.until(lambda: events)
        await bench.submit(3.2, 2)
        await asyncio.sleep(0.1)
        assert events == ["started"]
        bench.scheduler.close()

    bench.run(endless(events), scenario)
    assert bench.frames[-1] == {"number": 2, "pictures": {}, "drawn": True, "previews": ["odd"]}


def test_work_past_the_time_limit_is_stopped(bench, monkeypatch):
    events = []
    monkeypatch.setattr("runtime.limits.limits.seconds", 0)

    async def scenario():
        await bench.submit(3.2)
        await bench.until(lambda: "cancelled" in events)

    bench.run(endless(events), scenario)
    assert "0 s at most" in bench.pictures["odd"]["text"]


def test_requests_that_pile_up_give_way_to_the_newest_and_all_tiles_change_together(bench):
    async def scenario():
        first = bench.submit(2.5, 1)
        await asyncio.sleep(0)
        await asyncio.gather(first, bench.submit(2.6, 2), bench.submit(2.7, 3))

    bench.run(lambda view, _: Message(view.text("r")), scenario)
    shown = [
        (frame["number"], frame["pictures"]["odd"]["text"], "series" in frame["pictures"])
        for frame in bench.frames
    ]
    assert shown == [(1, "2.5", True), (3, "2.7", True)]


def test_the_end_of_a_drag_starts_the_sharpening(bench):
    events = []

    async def scenario():
        bench.scheduler.submit(Request(view_from("r=3.2"), SCREEN), {}, dragging=True)
        await bench.scheduler.run()
        await asyncio.sleep(0.1)
        assert not events
        await bench.submit(3.2)
        await bench.until(lambda: events == ["started"])
        bench.scheduler.close()

    bench.run(endless(events), scenario)
    assert events[0] == "started"


def test_deferred_work_is_shown_before_any_final_picture(bench):
    shown = []

    def draw(view, context):
        early, late = context.soon(cached(lambda: "branches")), context.best(str, cached(lambda: "points"))
        shown.append((early, late))
        return Message(f"{early} {late}")

    async def scenario():
        await bench.submit(3.2)
        await bench.until(lambda: bench.frames[-1].get("previews") == [])

    bench.run(draw, scenario)
    assert shown == [(None, ""), ("branches", ""), ("branches", "points")]
    assert sum("odd" in frame.get("pictures", {}) for frame in bench.frames) == 3


@pytest.mark.parametrize("others_queue", [False, True])
def test_abandoned_sharpening_backs_off_only_if_others_were_queueing(bench, monkeypatch, others_queue):
    monkeypatch.setattr("app.page.rendering.scheduler.has_backlog", lambda _: others_queue)
    monkeypatch.setattr("app.page.rendering.scheduler._SHORTEST_BACK_OFF", 1000)
    monkeypatch.setattr("app.page.rendering.scheduler._LONGEST_BACK_OFF", 1000)
    events = []

    async def scenario():
        await bench.submit(3.2)
        await bench.until(lambda: events)
        await bench.submit(3.3)
        await bench.until(lambda: len(events) == (2 if others_queue else 3))
        await asyncio.sleep(0.2)
        bench.scheduler.close()

    bench.run(endless(events), scenario)
    assert events.count("started") == (1 if others_queue else 2)
