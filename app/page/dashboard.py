"""The Panel application: one component that carries a session's messages, in our own template."""

import hashlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import jinja2
import panel as pn
from bokeh.embed.bundle import extension_dirs
from bokeh.events import ConnectionLost
from panel.custom import JSComponent
from panel.io.resources import get_env
from panel.models.esm import DataEvent

from app.page.describe import lab_menu
from app.page.encode import Json
from app.page.frames import custom_message, write_frames
from app.page.lessons import lesson_shelf
from app.page.session import Session
from app.page.wire import packed

_BROWSER_FILES = Path(__file__).parent / "browser"

# By Bokeh's session id, so that our server can hand requests straight over.
sessions = WeakValueDictionary[str, Session]()


class Dashboard(JSComponent):
    """Sliders and plots. `browser/main.js` builds them; this end keeps the view and draws it."""

    _esm = "export function render({ model }) { window.boombustConnect(model) }"

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._session = sessions[pn.state.curdoc.session_context.id] = Session(self._send)
        self._loop = pn.state.curdoc.session_context.server_context.application_context.io_loop
        # The session itself lingers for a while after its tab has closed; its work must not.
        pn.state.curdoc.on_event(ConnectionLost, lambda _: self._on_loop(self._session.close))
        pn.state.on_session_destroyed(lambda _: self._on_loop(self._session.close))

    def _get_properties(self, doc: Any) -> dict[str, Any]:
        # It shows nothing. On a replica that did not serve the page, Panel's styles would come from a CDN.
        return super()._get_properties(doc) | {"stylesheets": []}

    def _server_event(self, doc: Any, event: Any) -> None:
        # The way in under `panel serve`. `_handle_msg` would spend a millisecond on a busy indicator.
        if isinstance(event, DataEvent):
            self._on_loop(partial(self._session.receive, event.data))

    def _send(self, message: Json) -> None:
        for model, _ in self._models.values():
            session = (
                model.document and model.document.session_context and model.document.session_context.session
            )
            for connection in list(session._subscribed_connections if session else ()):
                self._loop.add_callback(
                    write_frames, connection._socket, custom_message(model.id, packed(message))
                )

    def _on_loop(self, action: Callable[[], None]) -> None:
        # A session lives on the server's event loop, but Bokeh 3.10 calls us from a worker thread.
        self._loop.add_callback(action)


def create_page(has_door: bool = False) -> pn.Template:
    """A new visitor's page. It computes nothing until their browser asks.

    `has_door` says that the server is ours, and answers the page's questions about admission.
    """
    dashboard = Dashboard(width=0, height=0, margin=0)
    # The page keeps its own address; Panel's Location would fight it over the history.
    page = pn.Template(_template(), location=False)
    page.add_panel("dashboard", dashboard)
    page.add_variable("has_door", has_door)
    page.add_variable("assets", assets_path())
    page.add_variable("labs", lab_menu())
    page.add_variable("lessons", lesson_shelf())
    return page


@cache
def assets_path() -> str:
    """Serve the browser's files as a Bokeh extension, under a name that changes when they do."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_BROWSER_FILES.glob("*.*"))))
    name = f"boombust-{digest.hexdigest()[:10]}"
    extension_dirs[name] = _BROWSER_FILES
    return f"static/extensions/{name}"


@cache
def _template() -> jinja2.Template:
    return get_env().from_string((Path(__file__).parent / "page.html").read_text(encoding="utf-8"))
