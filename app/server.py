"""`boombust serve`: the page on a Panel server."""

import errno
import logging
import threading
import webbrowser

import panel as pn

from app.labs import lab_of
from app.page.dashboard import assets_path, create_page
from app.view.fields import BadInput
from app.warmup import warm_up
from kernels.pool import yield_processor
from models import catalogue


def serve(address: str, port: int, open_browser: bool) -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    assets_path()
    try:
        server = pn.serve(
            {"/": create_page},
            address=address,
            port=port,
            websocket_origin=[f"{host}:{port}" for host in ("localhost", "127.0.0.1", address)],
            title="Boom & Bust",
            location=False,
            start=False,
            show=False,
            verbose=False,
        )
    except OSError as error:
        cause = "the port is in use" if error.errno == errno.EADDRINUSE else error.strerror
        raise BadInput(
            f"Cannot listen on {address}:{port}: {cause}. Try another --port or --address."
        ) from error
    url = f"http://{'localhost' if address in ('127.0.0.1', '0.0.0.0') else address}:{server.port}/"
    threading.Thread(target=_prepare, args=(url, open_browser), daemon=True).start()
    server.run_until_shutdown()


def _prepare(url: str, open_browser: bool) -> None:
    first, *others = catalogue().values()
    print(
        f"Preparing “{lab_of(first).title}”. A first start compiles its kernels and caches them…", flush=True
    )
    warm_up(first)
    print(f"Boom & Bust is at {url} (Ctrl+C stops it)", flush=True)
    if open_browser:
        webbrowser.open(url)
    yield_processor()
    for model in others:
        warm_up(model)
    print("Every lab is ready.", flush=True)
