import contextlib
import time

import yaml
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE, ROOT, Visitor, boombust_server, free_port
from tests.nginx import nginx


def comes_back(visitor, stop):
    """Stop the visitor's server, and wait for the page to reload by itself."""
    link = visitor.link
    with visitor.page.expect_navigation():
        stop()
    assert visitor.settle().link == link
    # While there is no server, the browser reports each attempt to reach it.
    assert [fault for fault in visitor.faults if "net::ERR_" not in fault and "onnection" not in fault] == []


def test_a_restart_comes_back_to_the_same_view(browser):
    with contextlib.ExitStack() as stack:
        first = stack.enter_context(boombust_server())
        visitor = Visitor(browser, first.url).open().set("r", 3.84).zoom("diagram", (3.8, 3.9), (0.1, 0.6))
        stack.callback(visitor.context.close)

        def restart():
            first.process.terminate()
            visitor.page.get_by_text("Your view is kept").wait_for()
            stack.enter_context(boombust_server(port=first.port))

        comes_back(visitor, restart)
        assert "3-generation" in visitor.sentence


def test_a_connection_that_died_in_sleep_comes_back(browser, server):
    visitor, sockets = Visitor(browser, server.url), []
    visitor.page.route_web_socket(
        "**/ws", lambda socket: sockets.append((socket, socket.connect_to_server()))
    )
    visitor.open().set("r", 3.3)
    comes_back(visitor, lambda: [end.close() for end in sockets[0]])
    assert "4-generation" in visitor.set("r", 3.5).sentence
    visitor.context.close()


def test_a_refused_origin_is_told_what_to_set(browser, server):
    page = browser.new_page()
    page.goto(f"http://lab.localhost:{server.port}/")  # Chromium sends every *.localhost to the loopback
    expect(page.locator("#connection")).to_contain_text("BOOMBUST_ORIGINS=lab.localhost")
    assert "'lab.localhost'" in server.log
    page.close()


def test_two_replicas_behind_nginx_survive_losing_one(browser, tmp_path):
    services = yaml.safe_load((ROOT / "deploy/compose.yml").read_text())["services"]
    port = free_port()
    with contextlib.ExitStack() as stack:
        replicas = {
            name: stack.enter_context(boombust_server(env=service["environment"] | {"BOOMBUST_ORIGINS": ""}))
            for name, service in services.items()
            if name != "nginx"
        }
        stack.enter_context(nginx(tmp_path, port, replicas))
        for replica in replicas.values():
            replica.wait_for("is at")
        visitors = [Visitor(browser, f"http://localhost:{port}/").open("r=3.2") for _ in range(2)]
        assert "/chaos/?" in visitors[0].page.url
        for visitor in visitors:
            stack.callback(visitor.context.close)
            assert visitor.set("r", 3.84).link["r"] == "3.84" and visitor.faults == []

        def seated(replica):
            return visitors[0].page.request.get(f"{replica.url}chaos/health").json()["visitors"]

        spared, doomed = sorted(replicas.values(), key=seated)
        doomed.process.kill()
        deadline = time.monotonic() + PATIENCE
        while seated(spared) < 2:
            assert time.monotonic() < deadline
            visitors[0].page.wait_for_timeout(100)
        for visitor in visitors:
            assert "3-generation" in visitor.settle().sentence
            assert "4-generation" in visitor.set("r", 3.5).sentence


def test_a_page_from_one_replica_can_connect_to_another(server, visit, tmp_path):
    port = free_port()
    with boombust_server() as other:
        crossed = f"""set $port {other.port}; if ($http_upgrade) {{ set $port {server.port}; }}
            proxy_pass http://127.0.0.1:$port;"""
        changes = {
            "location = / ": "location = /unused ",
            "/chaos/ {": "/ {",
            "proxy_pass http://boombust;": crossed,
        }
        with nginx(tmp_path, port, {"replica1": server, "replica2": other}, changes):
            visitor = visit("r=3.2", url=f"http://localhost:{port}/")
            assert "4-generation" in visitor.set("r", 3.5).sentence
            visitor.page.close()
