"""Keeps several serving processes running on the same listening sockets, and replaces one that dies."""

import contextlib
import gc
import os
import pickle
import socket
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from runtime.counters import counters
from runtime.limits import Limits
from runtime.log import log
from runtime.worker import ParentPipe, Worker, run_as_worker

_RESTART_SECONDS = 1.0


@dataclass(frozen=True)
class ProcessSettings:
    limits: Limits
    origins: tuple[str, ...]
    prefix: str
    secret: bytes  # It signs the ids of sessions.
    processes: int


def supervise(
    sockets: list[socket.socket], settings: ProcessSettings, announce_ready: Callable[[], None]
) -> None:
    """Never returns. It announces once, when every process has warmed up."""
    listening = [each.fileno() for each in sockets]
    announcing = threading.Lock()  # The first to take it keeps it.

    def keep_running(row: int, shared_file: int) -> None:
        while True:
            worker = Worker(__name__, files=[*listening, shared_file])
            with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
                worker.ask((settings, listening, shared_file, row))
                while True:
                    worker.answer()
                    if all(counters.each("started")) and announcing.acquire(blocking=False):
                        announce_ready()
            worker.end()
            counters.set("visitors", 0, row)
            counters.set("exports", 0, row)
            counters.set("warm", 0, row)
            log.warning(
                "A serving process has ended, with code %s. Another is starting.", worker.process.returncode
            )
            time.sleep(_RESTART_SECONDS)

    with tempfile.TemporaryFile() as shared:
        counters.share(shared.fileno(), settings.processes)
        for row in range(1, settings.processes):
            threading.Thread(target=keep_running, args=(row, shared.fileno()), daemon=True).start()
        keep_running(0, shared.fileno())


def _work(supervisor: ParentPipe) -> None:
    settings, listening, shared_file, row = supervisor.request()

    def end_with_supervisor() -> None:
        with contextlib.suppress(EOFError, OSError):
            supervisor.request()
        os._exit(0)

    threading.Thread(target=end_with_supervisor, daemon=True).start()
    gc.disable()  # until `serve_visitors`, for quicker imports
    from app.server.process import serve_visitors

    counters.share(shared_file, settings.processes, row)
    serve_visitors(
        [socket.socket(fileno=file) for file in listening], settings, lambda: supervisor.answer("ready")
    )


if __name__ == "__main__":
    run_as_worker(_work)
