"""A server of several processes, on a system with macOS's limit on open files."""

import asyncio
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from tornado.httpclient import HTTPClientError

from app.server.run import process_count
from tests.app.test_server import get
from tests.browser.driver import PATIENCE, Server, free_port
from tests.client import Client

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads processes from /proc")

WITH_FEW_FILES = (
    "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, ({}, {})); from app.cli import main; main()"
)


@pytest.fixture(scope="module")
def server():
    """80 open files leave room for 8 visitors."""
    port = free_port()
    flags = ("--no-browser", "--port", str(port), "--processes", "2")
    with Server("-c", WITH_FEW_FILES.format(80, 80), *flags, port=port) as running:
        running.wait_for("Every lab is ready")
        yield running
        children = serving_processes(running)
        running.process.kill()
        wait_until(lambda: not any(map(is_running, children)))


def serving_processes(server):
    tasks = Path(f"/proc/{server.process.pid}/task").glob("*/children")
    return [int(pid) for task in tasks for pid in task.read_text().split()]


def is_running(pid):
    try:
        return "State:\tZ" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False


def health(server):
    return json.loads(get(f"{server.url}health")[1])


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_the_limit_and_the_count_hold_across_processes_and_a_dead_one_is_replaced(server):
    async def scenario():
        assert "allows 8 visitors, not 100" in server.log
        clients = [await Client(server.url).connect() for _ in range(8)]
        for client in clients:
            await client.open("r=3.2")
        assert [health(server) for _ in range(6)] == [{"ready": True, "visitors": 8, "processes": 2}] * 6
        status, page = get(server.url)
        assert status == 503 and "it holds 8 visitors" in page

        doomed, spared = serving_processes(server)
        os.kill(doomed, signal.SIGKILL)
        answers = await asyncio.gather(*(client.edit(r=3.5) for client in clients), return_exceptions=True)
        lost = sum(answer is not None for answer in answers)
        assert 2 <= lost <= 6
        wait_until(lambda: health(server) == {"ready": True, "visitors": 8 - lost, "processes": 1})
        await (await Client(server.url).connect()).open("r=3.2")
        wait_until(lambda: health(server)["processes"] == 2)
        assert spared in serving_processes(server) and doomed not in serving_processes(server)

    asyncio.run(asyncio.wait_for(scenario(), PATIENCE))


def test_idle_sockets_do_not_lock_a_visitor_out(server):
    idle = [socket.create_connection(("127.0.0.1", server.port)) for _ in range(40)]
    try:
        assert health(server)["ready"]
        assert idle[0].recv(1) == b"" and "Too many open files" not in server.log
    finally:
        for each in idle:
            each.close()


def test_a_sandboxed_frame_needs_a_token_from_this_server(server):
    async def scenario():
        (await Client(server.url).connect("null")).close()
        with pytest.raises(HTTPClientError, match="403"):
            await Client(server.url).connect("null", token="eyJzZXNzaW9uX2lkIjogImEuYiJ9")

    asyncio.run(asyncio.wait_for(scenario(), PATIENCE))


def test_the_limit_on_open_files_is_raised():
    code = (
        "import resource as r; r.setrlimit(r.RLIMIT_NOFILE, (256, 1000));"
        "from runtime.open_files import usable_sockets;"
        "print(usable_sockets(), r.getrlimit(r.RLIMIT_NOFILE)[0])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["936", "1000"]


def test_windows_gets_one_process_and_the_sockets_that_select_takes(monkeypatch):
    from runtime.open_files import usable_sockets

    monkeypatch.setattr("app.server.run.CORES", 4)
    assert [process_count(asked, 100) for asked in (None, 1, 3)] == [4, 1, 3] and process_count(None, 20) == 2
    monkeypatch.setattr(sys, "platform", "win32")
    assert (process_count(None, 100), process_count(3, 100), usable_sockets()) == (1, 1, 448)
