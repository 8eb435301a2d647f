"""Worker processes, each with an interpreter of its own.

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
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, NoReturn

_NICENESS = 10  # At a still lower priority, an export on a busy machine would never end.


class Worker:
    """The server's end. `ask` and `answer` raise `EOFError` or `OSError` once the process has gone."""

    def __init__(self, module: str, files: Collection[int] = (), low_priority: bool = False) -> None:
        """`files` are descriptors for the process to inherit, which Windows does not support."""
        # -P keeps a folder named `app` or `models` in the working directory from standing in for ours.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": str(Path(__file__).parents[1])},
            # Windows sets a priority at the start, and other systems after it.
            creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0) if low_priority else 0,
            pass_fds=files,
        )
        if low_priority:
            with contextlib.suppress(AttributeError, OSError):
                os.setpriority(
                    os.PRIO_PROCESS, self.process.pid, os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS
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


def run_as_worker(work: Callable[[ParentPipe], None]) -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server
    with contextlib.suppress(EOFError, OSError):
        work(ParentPipe())
    os._exit(0)
