"""The routes. Panel's handlers for the page and its websocket get the server's limits in front of them."""

import asyncio
import re
import time
from html import escape
from typing import Any, ClassVar

from bokeh.server.tornado import BokehTornado
from bokeh.util.token import (
    check_session_id_signature,
    generate_jwt_token,
    generate_session_id,
    get_session_id,
)
from panel.io.server import DocHandler, WSHandler
from tornado.web import ErrorHandler, RequestHandler

from app.server.admission import Admission
from runtime.counters import counters
from runtime.limits import limits

# A request is three frames, and a browser waits for each answer, so only a flood goes past this.
_FRAMES_PER_SECOND = 300
_TOKEN = re.compile(r'(?<="token":")[^"]+')
_NOTICE = """<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>Boom &amp; Bust</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">{refresh}
<main style="max-width:32em;margin:20vh auto;padding:1em;font:18px/1.4 system-ui,sans-serif">
<h1>Boom &amp; Bust</h1><p>{text}</p></main></html>"""


def routes(application: BokehTornado, admission: Admission, secret: bytes) -> list[tuple[Any, ...]]:
    application.settings.update(admission=admission, session_secret=secret)
    context = {"application_context": application.applications["/"], "bokeh_websocket_path": "/ws"}
    return [
        ("/?", Page, context),
        ("/ws", Socket, context),
        ("/health", Health),
        ("/admission", AdmissionStatus),
        ("/(?:autoload.js|metadata)", ErrorHandler, {"status_code": 404}),  # They would bypass the limits.
    ]


class Page(DocHandler):
    """Every visitor gets the same HTML with a token of their own, and their websocket builds their session.

    Panel would build it here, and again if the websocket reached another process.
    """

    _html: ClassVar[str] = ""

    async def get(self, *args: Any, **kwargs: Any) -> None:
        if (length := len(self.request.query)) > limits.link_length:
            return self._refuse(
                414, f"The link has {length:,} characters; the limit is {limits.link_length:,}."
            )
        if full := self.settings["admission"].full:
            return self._refuse(503, full)
        session = generate_session_id(self.settings["session_secret"], signed=True)
        if Page._html and self.request.path.endswith("/"):  # Panel redirects the other paths.
            token = generate_jwt_token(session, expiration=self.application.session_token_expiration)
            self.set_header("Cache-Control", "no-store")
            return self.write(_TOKEN.sub(token, Page._html))
        # The browser reads the link. Here, `bokeh-session-id` in it would join someone else's session.
        self.request.arguments.clear()
        self.request.query_arguments.clear()
        self.request.headers["Bokeh-Session-Id"] = session
        await super().get(*args, **kwargs)

    def write(self, chunk: str | bytes | dict[str, Any]) -> None:
        if not Page._html and isinstance(chunk, str) and _TOKEN.search(chunk):
            Page._html = chunk
        super().write(chunk)

    def _refuse(self, status: int, text: str) -> None:
        self.set_status(status)
        refresh = '<meta http-equiv="refresh" content="10">' * (status == 503)
        self.finish(_NOTICE.format(text=escape(text), refresh=refresh))


class Socket(WSHandler):
    connected: ClassVar[set[str]] = set()  # The ids of this process's sessions that have a visitor.
    _is_admitted = False
    _caught_up = 0.0  # The time at which its frames so far would be through, at the allowed rate.

    @property
    def requested_session(self) -> str:
        """Bokeh's client sends its token as the second subprotocol."""
        try:
            return get_session_id(self.request.headers["Sec-WebSocket-Protocol"].split(",")[1].strip())
        except (LookupError, TypeError, ValueError):
            return ""

    async def prepare(self) -> None:
        # Here, because Tornado skips `check_origin` when a browser says that the origin is its own.
        origin = self.request.headers.get("Origin")
        # A sandboxed frame has no origin. Its signed id is from our page, which no other site can read.
        if origin == "null" and check_session_id_signature(
            self.requested_session, self.settings["session_secret"], True
        ):
            origin = f"{self.request.protocol}://{self.request.host}"
        if origin and self.settings["admission"].refusal(origin):
            return self.send_error(403)
        await super().prepare()

    def check_origin(self, origin: str) -> bool:
        return True

    def open(self, *args: Any, **kwargs: Any) -> None:
        session = self.requested_session
        if not session or session in self.connected or not counters.take("visitors", limits.visitors):
            return self.close(1013, "full" if self.settings["admission"].full else "no session of its own")
        self._is_admitted = True
        self.connected.add(session)
        self.set_nodelay(True)  # A message is several small frames, which Nagle's algorithm would delay.
        super().open(*args, **kwargs)

    async def on_message(self, message: str | bytes) -> None:
        now = time.monotonic()
        self._caught_up = max(self._caught_up, now) + 1 / _FRAMES_PER_SECOND
        if self._caught_up > now + 1:
            await asyncio.sleep(self._caught_up - now - 1)
        await super().on_message(message)

    def on_close(self) -> None:
        if self._is_admitted:
            self._is_admitted = False
            self.connected.remove(self.requested_session)
            counters.give_back("visitors")
        super().on_close()


class Health(RequestHandler):
    def get(self) -> None:
        admission = self.settings["admission"]
        self.set_status(200 if admission.is_warm else 503)
        self.write(
            {
                "ready": admission.is_warm,
                "visitors": admission.visitors,
                "processes": sum(counters.each("warm")),
            }
        )


class AdmissionStatus(RequestHandler):
    """A browser is never told why its websocket failed, so the page asks here."""

    def get(self) -> None:
        admission = self.settings["admission"]
        refused = admission.refusal(self.get_argument("origin", ""))
        self.set_header("Cache-Control", "no-store")
        self.set_header("Access-Control-Allow-Origin", "*")
        self.write(
            {
                "refusal": refused or admission.full,
                "preparing": None if admission.is_warm else "the laboratory",
            }
        )
