"""This file is also the worker that its tests start."""

import os
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import pytest

from runtime.worker import Worker, run_as_worker


def work(server):
    def load_a_library():
        # A read stands for what a DLL does on Windows: it waits for as long as the pipe is silent.
        os.write(1, b"a library's banner\n")
        server.answer(os.read(0, 1))

    threading.Thread(target=load_a_library).start()
    while True:
        server.answer((server.request(), os.nice(0) if hasattr(os, "nice") else None))


@pytest.fixture
def ask():
    """The worker's next answer, after sending any request. A stall fails the test."""
    worker = Worker("tests.runtime.test_worker", low_priority=True)
    with ThreadPoolExecutor(1) as thread:

        def ask(*requests):
            for request in requests:
                worker.ask(request)
            return thread.submit(worker.answer).result(60)

        yield ask
        worker.end()


def test_a_library_that_touches_the_standard_streams_neither_stalls_nor_garbles(ask):
    assert ask() == b""
    assert ask("echo")[0] == "echo"


@pytest.mark.skipif(not hasattr(os, "nice"), reason="Windows has priority classes instead")
def test_a_worker_is_nicer_than_the_server(ask):
    ask()
    assert ask("niceness")[1] == min(os.nice(0) + 10, 19)


def test_on_windows_a_worker_starts_below_normal_priority(monkeypatch):
    monkeypatch.setattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0x4000, raising=False)
    monkeypatch.setattr(subprocess, "Popen", popen := Mock())
    monkeypatch.delattr(os, "setpriority", raising=False)
    for low_priority, flags in ((True, 0x4000), (False, 0)):
        Worker("any", low_priority=low_priority)
        assert popen.call_args.kwargs["creationflags"] == flags


if __name__ == "__main__":
    run_as_worker(work)
