"""Containers that come and go, simulated by small servers and a name server on loopback."""

import contextlib
import socket
import socketserver
import struct
import sys
import threading
import time
import urllib.error
import urllib.request
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.browser.driver import free_port
from tests.nginx import nginx


class NameServer(socketserver.BaseRequestHandler):
    """Answers from `server.addresses`, with Docker's lifetime of ten minutes."""

    def handle(self):
        query, connection = self.request
        question = query[12 : query.index(0, 12) + 5]
        if address := self.server.addresses.get(question[1 : 1 + question[0]].decode()):
            flags, answer = 0x8180, struct.pack("!HHHIH", 0xC00C, 1, 1, 600, 4) + socket.inet_aton(address)
        else:
            flags, answer = 0x8183, b""  # There is no such name.
        header = query[:2] + struct.pack("!5H", flags, 1, bool(answer), 0, 0)
        connection.sendto(header + question + answer, self.client_address)


class Replica(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(self.server.server_address[0].encode())


@contextlib.contextmanager
def running(server):
    with server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield server
        finally:
            server.shutdown()


def wait_for_answers(port, *addresses):
    """Until each of these replicas has answered through nginx."""
    silent, deadline = set(addresses), time.monotonic() + 60
    while silent:
        assert time.monotonic() < deadline, f"nginx never reached {silent}"
        with (
            contextlib.suppress(urllib.error.HTTPError),
            urllib.request.urlopen(f"http://127.0.0.1:{port}/chaos/") as response,
        ):
            silent.discard(response.read().decode())
        time.sleep(0.1)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has many loopback addresses")
def test_nginx_finds_a_recreated_replica_and_one_that_starts_late(tmp_path):
    port, replica_port = free_port(), free_port()

    def replica(address):
        return running(HTTPServer((address, replica_port), Replica))

    with running(socketserver.UDPServer(("127.0.0.1", 0), NameServer)) as names:
        names.addresses = {"replica1": "127.0.0.2"}
        changes = {"127.0.0.11": f"127.0.0.1:{names.server_address[1]}", ":5006": f":{replica_port}"}
        with contextlib.ExitStack() as stack:
            with replica("127.0.0.2"):
                stack.enter_context(nginx(tmp_path, port, {}, changes))
                wait_for_answers(port, "127.0.0.2")
            with replica("127.0.0.3"), replica("127.0.0.4"):
                names.addresses = {"replica1": "127.0.0.3", "replica2": "127.0.0.4"}
                wait_for_answers(port, "127.0.0.3", "127.0.0.4")
