"""The real server, spoken to in its own protocol."""

import asyncio
import base64
import json
import re
import sys
import urllib.error
import urllib.request
from pathlib import Path

import pytest
from bokeh.util.token import get_session_id
from tornado.httpclient import HTTPClientError

from app.cli import main
from app.server.admission import Admission
from tests.browser.driver import PATIENCE, boombust_server
from tests.client import Client, Gone

ENVIRONMENT = {
    "BOOMBUST_MAX_VISITORS": "3",
    "BOOMBUST_PREFIX": "lab/",
    "BOOMBUST_MAX_EXPORT_PIXELS": "1000000",
}


@pytest.fixture(scope="module")
def server():
    with boombust_server("--origins", "https://Bio.example.edu/lab", env=ENVIRONMENT) as running:
        running.url += "lab/"
        running.cold = get(f"{running.url}health")
        running.wait_for("Every lab is ready")
        yield running
        running.process.terminate()
        # On Windows, `terminate` sends no signal: it ends the process and sets its exit code to 1.
        assert running.process.wait(30) == (1 if sys.platform == "win32" else 0)


def get(url):
    try:
        with urllib.request.urlopen(url) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


def with_clients(server, count, scenario):
    async def run():
        clients = [await Client(server.url).connect() for _ in range(count)]
        try:
            await scenario(*clients)
        finally:
            for client in clients:
                client.close()
            while json.loads(get(f"{server.url}health")[1])["visitors"]:
                await asyncio.sleep(0.05)

    asyncio.run(asyncio.wait_for(run(), PATIENCE))


def test_it_is_healthy_only_when_warm(server):
    assert (server.cold[0], get(f"{server.url}health")[0]) == (503, 200)


def test_a_full_server_says_so_until_someone_leaves(server):
    async def scenario(first, *others):
        status, page = get(server.url)
        assert status == 503 and "full: it holds 3 visitors" in page
        with pytest.raises(Gone, match="full"):
            await Client(server.url).connect(token=first.token)
        first.close()
        while get(server.url)[0] != 200:
            await asyncio.sleep(0.05)

    with_clients(server, 3, scenario)


def test_no_visitor_can_join_anothers_session(server):
    async def scenario(owner):
        await owner.open("r=3.21")
        with pytest.raises(Gone):
            await Client(server.url).connect(token=owner.token)
        twins = [await Client(f"{server.url}?bokeh-session-id=shared").connect() for _ in range(2)]
        for twin, r in zip(twins, ("3.3", "3.4"), strict=True):
            await twin.open(f"r={r}")
        await twins[0].edit(x_0=0.3)
        assert [client.widget("setting-r")["value_throttled"] for client in (owner, *twins)] == [
            3.21,
            3.3,
            3.4,
        ]
        for twin in twins:
            twin.close()

    with_clients(server, 1, scenario)


def test_limits_hold_without_the_widgets(server):
    async def scenario(client):
        await client.open("r=3.2")
        await client.request("BrowserTab", type="more-settings")
        upload = {"type": "upload", "name": "a.png", "content": base64.b64encode(bytes(100_001)).decode()}
        for component, request, words in (
            ("setting-transient", {"type": "enter", "text": "1e12"}, "to 1000000"),
            ("BrowserTab", upload, "100,000"),
            ("BrowserTab", {"type": "restore", "address": "r=3.2&utm_x=" + "a" * 8000}, "8,000"),
        ):
            await client.request(component, **request)
            assert words in client.problems
        assert "1,000,000 pixels" in await client.export(width=1001, height=1000)

        client.sizes = dict.fromkeys(client.sizes, (10**9, 100))
        await client.measure()
        await client.sharp()
        assert client.page["pictures"]["diagram"]["layers"][0]["levels"]["shape"][1] <= 4096
        with pytest.raises(Gone):
            await client.request("BrowserTab", type="upload", name="a.png", content="a" * 10**6)

    with_clients(server, 1, scenario)
    status, page = get(f"{server.url}?{'a' * 8001}")
    assert status == 414 and "limit is 8,000" in page


def test_origins(server):
    async def scenario():
        (await Client(server.url).connect("https://bio.example.edu")).close()
        with pytest.raises(HTTPClientError, match="403"):
            await Client(server.url).connect("https://other.example.edu")

    with_clients(server, 0, scenario)
    assert "BOOMBUST_ORIGINS to 'other.example.edu'" in server.log


@pytest.mark.parametrize(
    ("allowed", "origin", "admitted"),
    [
        ((), "http://localhost:49152", True),
        ((), "http://[::1]:80", True),
        ((), "http://localhost.example.com", False),
        ((), "null", False),
        (("a.edu:8080",), "http://a.edu:8080", True),
        (("a.edu:8080",), "http://a.edu", False),
        (("a.edu:443",), "https://a.edu", True),
        (("*",), "https://b.edu", True),
    ],
)
def test_which_origins_are_admitted(allowed, origin, admitted):
    assert (Admission(allowed).refusal(origin) is None) == admitted


@pytest.mark.skipif(not Path("/proc").is_dir(), reason="reads the server's children from /proc")
def test_closing_a_tab_stops_its_export(server):
    def workers():
        return [
            pid
            for f in Path(f"/proc/{server.process.pid}/task").glob("*/children")
            for pid in f.read_text().split()
        ]

    async def scenario(client):
        await client.open("r=3.2")
        await client.start_export(format="gif", frames=180)
        await client.until(lambda: client.widget("export-progress").get("value", -1) > 0)
        assert len(workers()) == 1
        client.close()
        while workers():
            await asyncio.sleep(0.1)

    with_clients(server, 1, scenario)


@pytest.mark.parametrize(
    ("variable", "text"),
    [("BOOMBUST_PORT", "http"), ("BOOMBUST_ORIGINS", "a b!"), ("BOOMBUST_MAX_VISITORS", "0")],
)
def test_a_bad_variable_is_named(variable, text, monkeypatch, capsys):
    monkeypatch.setenv(variable, text)
    with pytest.raises(SystemExit, match="2"):
        main([])
    assert f"({variable}) cannot be {text!r}" in capsys.readouterr().err


def test_each_request_gets_exactly_one_frame_of_pictures(server):
    async def scenario(client):
        await client.open("r=3.5")
        await client.sharp()
        before = len(client.arrivals)
        for turn in range(200):
            await client.edit(r=3 + turn / 1000)
        assert sum("cobweb" in keys for _, keys in client.arrivals[before:]) == 200

    with_clients(server, 1, scenario)


def test_an_empty_message_follows_a_pause_to_flush_panels_queue(server):
    async def scenario(client):
        await client.open("r=3.5")
        await client.edit(r=3.6)
        content, buffers = await asyncio.wait_for(client.read(), 30)
        (event,) = json.loads(content)["events"]
        assert event["kind"] == "MessageSent" and not buffers

    with_clients(server, 1, scenario)


def test_every_visitor_gets_the_same_page_with_a_session_of_their_own(server):
    pages = [get(server.url)[1] for _ in range(3)]
    tokens = [re.search(r'"token":"([^"]+)"', page)[1] for page in pages]
    assert len({get_session_id(token) for token in tokens}) == 3
    assert len({page.replace(token, "") for page, token in zip(pages, tokens, strict=True)}) == 1
    with urllib.request.urlopen(f"{server.url.removesuffix('/')}?r=3") as response:
        assert response.url == f"{server.url}?r=3" and response.headers["Cache-Control"] == "no-store"
