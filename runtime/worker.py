"""Processes that work for the server at a lower priority, each with an interpreter of its own.

One is sent pickled requests on its standard input, answers on its standard output, and ends when
its input closes. So none outlives the server, however that stops.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NoReturn

from runtime.limits import limits


class Worker:
    """The server's end. `ask` and `answer` raise `EOFError` or `OSError` once the process has gone."""

    def __init__(self, module: str, environment: Mapping[str, str] = {}) -> None:
        # -P keeps a folder named `app` or `models` in the working directory from standing in for ours.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **environment, "PYTHONPATH": str(Path(__file__).parents[1])},
            # Windows has no `os.nice`, so there the priority is set from this end.
            creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
        )

    def ask(self, request: Any) -> None:
        assert self.process.stdin
        self.process.stdin.write(pickle.dumps(request))
        self.process.stdin.flush()

    def answer(self) -> Any:
        assert self.process.stdout
        return pickle.load(self.process.stdout)

    def end(self) -> None:
        self.process.kill()
        self.process.communicate()


class ParentPipe:
    """The worker's end. It moves both pipes off the standard streams, where libraries would touch them.

    On Windows, loading SciPy's DLLs inspects standard input, which stalls while another thread reads it.
    """

    def __init__(self) -> None:
        self._requests, self._answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        with open(os.devnull, "rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        os.dup2(2, 1)
        sys.stdout = sys.stderr
        self._answering = threading.Lock()

    def request(self) -> Any:
        return pickle.load(self._requests)

    def answer(self, value: Any) -> None:
        pickled = pickle.dumps(value)
        with self._answering:
            self._answers.write(pickled)
            self._answers.flush()


def run_as_worker(work: Callable[[ParentPipe], None], niceness: int) -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server
    limits.link_length = sys.maxsize  # the server has already judged every link
    with contextlib.suppress(AttributeError, OSError):
        os.nice(niceness)
    with contextlib.suppress(EOFError, OSError):
        work(ParentPipe())
    os._exit(0)
