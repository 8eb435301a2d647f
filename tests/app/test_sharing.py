import asyncio
import os
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from runtime import background
from runtime.cache import Cache, NotCached, cached_only
from runtime.counters import Counters
from runtime.lazy import cached_property
from runtime.pool import Cancelled, Job, checkpoint, in_parallel
from runtime.scheduler import Priority, slot_count


def test_simultaneous_askers_share_one_computation():
    cache, calls, asking = Cache(10**6), [], threading.Barrier(6)

    def ask(_):
        asking.wait()
        return cache.get("key", lambda: calls.append(threading.Event().wait(0.1)) or 7)

    assert list(ThreadPoolExecutor(6).map(ask, range(6))) == [7] * 6
    assert len(calls) == 1


def test_a_cancelled_computation_is_taken_over():
    cache, started = Cache(10**6), threading.Event()

    def give_up():
        started.set()
        threading.Event().wait(0.1)
        raise Cancelled

    first = ThreadPoolExecutor(1).submit(cache.get, "key", give_up)
    started.wait()
    assert cache.get("key", lambda: 7) == 7
    assert isinstance(first.exception(), Cancelled)


def test_the_cache_forgets_what_was_used_longest_ago():
    cache = Cache(250_000)
    for key in "abac":
        cache.get(key, lambda: np.zeros(100_000, np.uint8))
    assert cache.size <= cache.capacity
    with cached_only():
        assert len(cache.get("a", list)) == len(cache.get("c", list)) == 100_000
        with pytest.raises(NotCached):
            cache.get("b", list)


def test_chunks_come_back_in_order_and_faults_are_raised():
    assert in_parallel(lambda n: sum(in_parallel(abs, [n, -n])), range(50)) == list(range(0, 100, 2))
    with pytest.raises(ZeroDivisionError):
        in_parallel(lambda n: 1 / n, range(-3, 3))


def test_a_cancelled_job_runs_no_more_chunks():
    job, done = Job(), []

    def work(chunk):
        done.append(chunk)
        job.cancelled = True

    with job.active(), pytest.raises(Cancelled):
        in_parallel(work, range(10_000))
    assert len(done) < 1000


def test_cancelled_work_ends_although_urgent_work_never_leaves_it_a_core():
    waiting = Job(Priority.LATER)

    def sharpen():
        with waiting.active():
            checkpoint()

    with Job().active():
        ending = ThreadPoolExecutor(1).submit(sharpen)
        waiting.cancelled = True
        assert isinstance(ending.exception(30), Cancelled)


def test_a_cached_property_that_is_waiting_holds_up_no_other_instance():
    inside, release = threading.Event(), threading.Event()

    class Thing:
        def __init__(self, waits):
            self.waits = waits

        @cached_property
        def value(self):
            inside.set()
            return release.wait(30) if self.waits else object()

    threads, other = ThreadPoolExecutor(2), Thing(False)
    waiting = threads.submit(lambda: Thing(True).value)
    inside.wait()
    assert threads.submit(lambda: other.value).result(10) is other.value and not waiting.done()
    release.set()


def test_processes_that_compute_divide_the_cores(monkeypatch, tmp_path):
    shared = Counters()
    with (tmp_path / "counts").open("w+b") as file:
        shared.share(file.fileno(), 4)
    monkeypatch.setattr("runtime.scheduler.counters", shared)
    monkeypatch.setattr("runtime.scheduler.CORES", 8)
    shared.set("computed", int(time.monotonic()) - 5, row=1)
    assert slot_count() == 8
    shared.set("computed", int(time.monotonic()), row=2)
    assert slot_count() == 4


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux gives a thread a priority of its own")
@pytest.mark.parametrize(("processes", "lowered"), [(1, False), (2, True)])
def test_long_jobs_have_a_lower_priority_only_among_several_processes(monkeypatch, processes, lowered):
    monkeypatch.setattr("runtime.background.counters", SimpleNamespace(processes=processes))
    usual = os.nice(0)
    with ThreadPoolExecutor(1, initializer=background._lower_priority) as thread:
        assert (thread.submit(os.nice, 0).result() > usual) == lowered
    assert os.nice(0) == usual


def test_previews_overtake_a_long_one_and_report_their_own_faults(monkeypatch):
    monkeypatch.setattr("runtime.scheduler.CORES", 1)
    job = Job()

    def endless():
        with job.active():
            while True:
                checkpoint()

    async def scenario():
        long = asyncio.ensure_future(background.run_preview(endless))
        quick = [background.run_preview(lambda n=n: 60 // n) for n in range(4)]
        fault, *results = await asyncio.gather(*quick, return_exceptions=True)
        assert isinstance(fault, ZeroDivisionError) and results == [60, 30, 20] and not long.done()
        job.cancelled = True
        with pytest.raises(Cancelled):
            await long

    try:
        asyncio.run(asyncio.wait_for(scenario(), 60))
    finally:
        job.cancelled = True
