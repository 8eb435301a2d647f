"""The first release, taken from git's history and run beside the present code."""

import contextlib
import io
import runpy
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tests.browser.driver import ROOT, Server, free_port

COMMIT = "344e46b"


def first_release_server() -> Server:
    """Not yet started."""
    # The folder and its files' times stay the same, so that its compiled kernels are found again.
    folder = Path(tempfile.gettempdir(), f"boombust-{COMMIT}")
    archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    port = free_port()
    environment = {"PYTHONPATH": str(folder), "BOOMBUST_CACHE_DIR": str(folder / "compiled")}
    return Server("-m", "app", "--no-browser", "--port", str(port), port=port, env=environment, folder=folder)


@contextlib.contextmanager
def first_release() -> Iterator[tuple[Server, type]]:
    """Its warm server, and the class of a client that speaks its protocol."""
    with first_release_server() as server:
        server.wait_for("Every lab is ready")
        yield server, _without_repeats(runpy.run_path(str(server.folder / "tests/client.py"))["Client"])


def _without_repeats(client: Any) -> type:
    """That release sends every message twice, and the copy is no second update."""

    class Client(client):
        _last_message = None

        def _take(self, message: dict) -> None:
            if message != self._last_message:
                self._last_message = message
                super()._take(message)

    return Client
