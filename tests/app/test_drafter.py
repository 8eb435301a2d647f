"""The real second process. What the server's own cache holds tells who drew."""

import asyncio
import os
import signal
import time

import pytest

from app.links import view_from
from app.page.board import Board
from app.page.drafter import Drafter
from app.page.drawing import Request, Screen, draw
from app.page.wire import packed
from runtime.cache import results
from runtime.pool import Job
from tests.browser.driver import PATIENCE

LINKS = (
    "model=competition&r1=2.4&x_range=100:900",
    "model=coupled-ricker&D=0.157&colour=phase",
    "model=gilpin&k=1.002&twin=1",
    "model=custom&equations=x[t%2B1]=1-a x^2%2By; y[t%2B1]=b x&a=1.3&b=0.3",
)


@pytest.fixture(scope="module")
def drafter():
    started = Drafter()
    started.start()
    assert started.has_started.wait(3 * PATIENCE)
    return started


def slow_part(link):
    view = view_from(link)
    return Request(view, Screen({tile.key: (300, 240) for tile in view.tiles}, theme="dark"))


def message(request, drawn):
    return packed(Board().update(request, drawn)), [part.context.unfinished for part in drawn]


def drafted(drafter, link):
    """Whether the other process did the work. Either way the browser must get the same bytes."""
    request = slow_part(link)
    results.clear()
    drawn = asyncio.run(drafter.quickly(request, request.slow_keys, Job()))
    was_apart = results.size == 0
    assert len(drawn) >= 2
    assert message(request, drawn) == message(request, draw(request, request.slow_keys, Job(), False))
    return was_apart


@pytest.mark.parametrize("link", LINKS)
def test_its_drafts_are_the_servers_own(drafter, link):
    assert drafted(drafter, link)


def test_cancelled_orders_are_dropped_unfinished(drafter, monkeypatch):
    answers, pass_on = {}, drafter._pass_on
    monkeypatch.setattr(drafter, "_pass_on", lambda *answer: (answers.update([answer]), pass_on(*answer)))

    async def order_and_leave():
        requests = [slow_part(f"model=competition&r1={2 + n / 100}") for n in range(40)]
        tasks = [asyncio.ensure_future(drafter.quickly(r, r.slow_keys, Job())) for r in requests]
        await asyncio.sleep(0)
        for task in tasks:
            task.cancel()
        while len(answers) < 40:
            await asyncio.sleep(0.01)

    asyncio.run(asyncio.wait_for(order_and_leave(), PATIENCE))
    assert sum(drawn == [] for drawn in answers.values()) > 30
    assert drafted(drafter, LINKS[0])


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="freezes the process")
def test_the_server_drafts_for_itself_while_it_is_frozen_or_dead(drafter, monkeypatch, caplog):
    monkeypatch.setattr("app.page.drafter._RESTART_SECONDS", 0)
    process = drafter._worker.process
    os.kill(process.pid, signal.SIGSTOP)
    with monkeypatch.context() as impatient:
        impatient.setattr("app.page.drafter._PATIENCE_SECONDS", 0.1)
        assert not drafted(drafter, LINKS[0])

    async def lose_it_in_mid_order():
        asyncio.get_running_loop().call_later(0.1, process.kill)
        return await drafter.quickly(slow_part(LINKS[1]), ["basins"], Job())

    with monkeypatch.context() as patient:
        patient.setattr("app.page.drafter._PATIENCE_SECONDS", None)
        assert len(asyncio.run(asyncio.wait_for(lose_it_in_mid_order(), PATIENCE))) == 1
    deadline = time.monotonic() + PATIENCE
    while drafter._worker is None and time.monotonic() < deadline:
        time.sleep(0.1)
    assert drafted(drafter, LINKS[0])
    assert "Another will be started" in caplog.text
