"""Panel's routes with the door in front of them, and two routes of our own."""

import asyncio
import time
from html import escape
from typing import Any

import panel.io.server
from bokeh.server.urls import per_app_patterns
from bokeh.util.token import get_session_id
from tornado.web import RequestHandler

from app.page.dashboard import sessions
from app.page.frames import custom_request
from app.server.door import Door
from runtime.limits import limits

# A page that has loaded but not connected holds a session for a few seconds. These are bounded too.
_SESSIONS_PER_VISITOR = 5
# A request is three frames, and a browser waits for each answer, so only a flood goes past this.
_FRAMES_PER_SECOND = 300
_NOTICE = """<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>Boom &amp; Bust</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">{refresh}
<main style="max-width:32em;margin:20vh auto;padding:1em;font:18px/1.4 system-ui,sans-serif">
<h1>Boom &amp; Bust</h1><p>{text}</p></main></html>"""


def install_routes(door: Door) -> list[tuple[str, type]]:
    """Replace Panel's routes for an application, and give the extra ones for its server."""

    class Page(panel.io.server.DocHandler):
        async def get(self, *args: Any, **kwargs: Any) -> None:
            if (length := len(self.request.query)) > limits.link_length:
                return self._refuse(
                    414, f"The link has {length:,} characters; the limit is {limits.link_length:,}."
                )
            if door.full or len(self.application_context.sessions) >= _SESSIONS_PER_VISITOR * limits.visitors:
                return self._refuse(503, door.full or "This server is full. The page will keep trying.")
            # The browser reads the link. Here, `bokeh-session-id` in it would join someone else's session.
            self.request.arguments.clear()
            self.request.query_arguments.clear()
            await super().get(*args, **kwargs)

        def _refuse(self, status: int, text: str) -> None:
            self.set_status(status)
            refresh = '<meta http-equiv="refresh" content="10">' * (status == 503)
            self.finish(_NOTICE.format(text=escape(text), refresh=refresh))

    class Socket(panel.io.server.WSHandler):
        _seat: str | None = None
        _caught_up = 0.0  # when its frames so far would be through, at the allowed rate

        async def prepare(self) -> None:
            # Here, because Tornado skips `check_origin` when a browser says that the origin is its own.
            origin = self.request.headers.get("Origin")
            if origin and door.refusal(origin):
                return self.send_error(403)
            await super().prepare()

        def check_origin(self, origin: str) -> bool:
            return True

        def open(self, *args: Any, **kwargs: Any) -> None:
            session = get_session_id(self._token) if self._token else None
            if session is None or session in door.inside or door.full:
                self.close(1013, "full" if door.full else "no session of its own")
                return
            self._seat = session
            door.inside.add(session)
            self.set_nodelay(True)  # a message is several small frames, which Nagle's algorithm would delay
            super().open(*args, **kwargs)

        async def on_message(self, message: str | bytes) -> None:
            now = time.monotonic()
            self._caught_up = max(self._caught_up, now) + 1 / _FRAMES_PER_SECOND
            if self._caught_up > now + 1:
                await asyncio.sleep(self._caught_up - now - 1)
            await super().on_message(message)

        async def _handle(self, message: Any) -> Any:
            request, session = custom_request(message), sessions.get(self._seat or "")
            if request is None or session is None:
                return await super()._handle(message)
            return session.receive(request)

        def on_close(self) -> None:
            door.inside.discard(self._seat or "")
            super().on_close()

    class Health(RequestHandler):
        def get(self) -> None:
            self.set_status(503 if door.preparing else 200)
            self.write({"ready": not door.preparing, "visitors": len(door.inside)})

    class Admission(RequestHandler):
        """A browser is never told why its websocket failed, so the page asks here."""

        def get(self) -> None:
            refused = door.refusal(self.get_argument("origin", ""))
            self.set_header("Cache-Control", "no-store")
            self.write({"refusal": refused or door.full, "preparing": door.preparing})

    per_app_patterns[:] = [(r"/ws", Socket), (r"/?", Page)]
    return [(r"/health", Health), (r"/admission", Admission)]
