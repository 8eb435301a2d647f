"""Runs a built image as `docker run --read-only --tmpfs /tmp --network none -p` would, and uses it.

The container gets namespaces of its own from `unshare`, so it is process 1 and has only a loopback
network. A relay stands in for the published port.
"""

import contextlib
import json
import os
import shlex
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from ctypes import CDLL
from pathlib import Path

from PIL import Image

from tests.browser.driver import Visitor, chromium

_NETWORK_NAMESPACE = 0x40000000


def buildah(*words: str) -> str:
    return subprocess.check_output(["buildah", *words], text=True).strip()


def start(root: str, config: dict) -> subprocess.Popen:
    command = shlex.join(
        ["/usr/bin/env", "-i", "-C", config["WorkingDir"], *config["Env"], *config["Entrypoint"]]
    )
    script = f"""set -e
        ip link set lo up
        mount --bind {root} {root} && mount -o remount,bind,ro {root}
        mount -t tmpfs -o noexec,nosuid,mode=1777 tmpfs {root}/tmp
        mount -t proc proc {root}/proc && mount --rbind /dev {root}/dev
        exec chroot --userspec={config["User"]} {root} {command}"""
    return subprocess.Popen(["unshare", "--mount", "--net", "--pid", "--kill-child", "sh", "-c", script])


def publish(pid: int, port: int) -> int:
    """Relay a free port of this machine's loopback to the container's."""

    def enter() -> None:
        with open(f"/proc/{pid}/ns/net") as namespace:
            assert CDLL(None).setns(namespace.fileno(), _NETWORK_NAMESPACE) == 0

    def copy(source: socket.socket, sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    def relay() -> None:
        while True:
            outer = listener.accept()[0]
            inner = inside.submit(socket.create_connection, ("127.0.0.1", port)).result()
            for pair in ((outer, inner), (inner, outer)):
                threading.Thread(target=copy, args=pair, daemon=True).start()

    inside, listener = ThreadPoolExecutor(1, initializer=enter), socket.create_server(("127.0.0.1", 0))
    threading.Thread(target=relay, daemon=True).start()
    return listener.getsockname()[1]


def is_healthy(pid: int, config: dict) -> bool:
    enter = ["nsenter", f"--target={pid}", "--mount", "--net", "--root", "--wd", "/usr/bin/env", "-i"]
    check = [*enter, *config["Env"], *config["Healthcheck"]["Test"][1:]]
    return subprocess.run(check, capture_output=True).returncode == 0


def use(url: str) -> None:
    with chromium() as browser:
        visitor = Visitor(browser, url).open("r=3.2")
        assert "4-generation" in visitor.set("r", 3.5).sentence
        assert Image.open(visitor.zoom("diagram", (3.4, 3.7), (0.3, 0.6)).export()).size == (1920, 1080)
        for lab in visitor.page.locator("#labs a").all():
            lab.click()
            print(f"  {lab.inner_text()}: {visitor.settle().sentence}")
            assert "could not be computed" not in visitor.page.inner_text("#results")
        assert visitor.faults == []


def main(image: str) -> None:
    config = json.loads(buildah("inspect", "--type", "image", image))["Docker"]["config"]
    container = buildah("from", image)
    root = buildah("mount", container)
    Path(root, "etc/hosts").write_text("127.0.0.1 localhost\n")  # as Docker would
    print("Size in MB:", subprocess.check_output(["du", "-sm", root], text=True).split()[0])
    started, outer = time.monotonic(), start(root, config)
    try:
        time.sleep(1)
        pid = int(Path(f"/proc/{outer.pid}/task/{outer.pid}/children").read_text())
        assert not is_healthy(pid, config), "healthy before it is warm"
        while not is_healthy(pid, config):
            assert outer.poll() is None and time.monotonic() - started < 600
            time.sleep(1)
        print(f"Healthy after {time.monotonic() - started:.0f} s")
        assert Path(f"/proc/{pid}").stat().st_uid != 0
        assert os.statvfs(f"/proc/{pid}/root").f_flag & os.ST_RDONLY
        baked, used = (
            len(list(Path(f"/proc/{pid}/root/{d}/kernels").glob("*.kernel"))) for d in ("opt/boombust", "tmp")
        )
        print(f"Kernels: {baked} baked, {used} in use")
        use(f"http://localhost:{publish(pid, 5006)}/")
        os.kill(pid, signal.SIGTERM)
        assert outer.wait(5) == 0
        print("Stopped cleanly on SIGTERM.")
    finally:
        outer.kill()
        buildah("rm", container)


if __name__ == "__main__":
    main(sys.argv[1])
