"""A second process, which drafts the slow tiles while the server is crowded.

They are two thirds of a class's work, and much of it is Python. In the server's own interpreter they
could only take turns with everyone's first answers, while the other core stood idle.
"""

import asyncio
import contextlib
import gc
import itertools
import pickle
import threading
import time
from concurrent.futures import Future, InvalidStateError, ThreadPoolExecutor
from typing import NamedTuple

from app.links import view_from
from app.page.drawing import Drawn, Request, Screen, draw, quickly
from app.warmup import openings, scenes
from runtime.cache import results
from runtime.cores import SPARED
from runtime.log import log, start_logging
from runtime.memory import return_memory_regularly
from runtime.pool import Job
from runtime.scheduler import Priority, busy_elsewhere
from runtime.worker import ParentPipe, Worker, run_as_worker

_NICENESS = 5
_CACHE_BYTES = 16 * 2**20
_PATIENCE_SECONDS = _RESTART_SECONDS = 10.0


class _Order(NamedTuple):
    link: str
    screen: Screen
    keys: list[str]
    priority: Priority


class Drafter:
    """The server's end. Whenever there is no process to ask, the server drafts for itself."""

    def __init__(self) -> None:
        self.has_started = threading.Event()  # or has failed to
        self._worker: Worker | None = None
        self._serials = itertools.count()
        self._awaited: dict[int, Future[list[Drawn] | None]] = {}
        self._writer = ThreadPoolExecutor(1)  # a full pipe must not stop the event loop

    def start(self) -> None:
        threading.Thread(target=self._keep_one_running, daemon=True, name="drafter").start()

    async def quickly(self, request: Request, keys: list[str], job: Job) -> list[Drawn]:
        """As `drawing.quickly`. Cancelling the task cancels the work."""
        order = _Order(request.view.link, request.screen, keys, job.priority)
        drawn = await self._ask(self._worker, order) if self._worker else None
        return await quickly(request, keys, job) if drawn is None else drawn

    async def _ask(self, worker: Worker, order: _Order) -> list[Drawn] | None:
        serial = next(self._serials)
        answer = self._awaited[serial] = Future()
        self._writer.submit(worker.ask, (serial, order))
        try:
            with busy_elsewhere():
                async with asyncio.timeout(_PATIENCE_SECONDS):
                    return await asyncio.wrap_future(answer)
        except TimeoutError:
            return None
        finally:
            del self._awaited[serial]
            if answer.cancel():
                self._writer.submit(worker.ask, (serial, None))

    def _keep_one_running(self) -> None:
        while True:
            worker = Worker(__name__, {SPARED: "1"})
            with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
                worker.answer()  # that it is warm
                self._worker = worker
                self.has_started.set()
                while True:
                    serial, drawn = worker.answer()
                    self._pass_on(serial, drawn)
            self._worker = None
            self.has_started.set()
            for serial in list(self._awaited):
                self._pass_on(serial, None)
            worker.end()
            log.warning("The process that drafts for a crowd has ended. Another will be started.")
            time.sleep(_RESTART_SECONDS)

    def _pass_on(self, serial: int, drawn: list[Drawn] | None) -> None:
        with contextlib.suppress(KeyError, InvalidStateError):  # it is no longer wanted
            self._awaited[serial].set_result(drawn)


drafter = Drafter()


def _work(server: ParentPipe) -> None:
    start_logging()
    results.capacity = _CACHE_BYTES
    for view in itertools.chain(*map(scenes, openings())):
        request = Request(view, Screen({tile.key: (160, 120) for tile in view.tiles}))
        draw(request, request.slow_keys, Job(), final=False)
    gc.freeze()
    return_memory_regularly()
    server.answer("warm")
    threads, jobs = ThreadPoolExecutor(128), dict[int, Job]()

    def draft(serial: int, order: _Order) -> None:
        try:
            request = Request(view_from(order.link), order.screen)
            server.answer((serial, draw(request, order.keys, jobs[serial], final=False)))
        except Exception:
            log.exception("Could not draft %s apart", order.link)
            server.answer((serial, None))
        finally:
            del jobs[serial]

    while True:
        serial, order = server.request()  # with no order, that one is cancelled
        if order:
            jobs[serial] = Job(order.priority)
            threads.submit(draft, serial, order)
        elif job := jobs.get(serial):
            job.cancelled = True


if __name__ == "__main__":
    run_as_worker(_work, _NICENESS)
