"""The page's own messages in Bokeh's protocol, read and written without Bokeh's document.

Bokeh takes the document's lock, acknowledges, serialises, and writes frame by frame. Every write lets go
of the interpreter, and on a busy server getting it back costs more than drawing a plot.
"""

import contextlib
import itertools
import struct
from collections.abc import Sequence
from typing import Any

import orjson
from bokeh.core.serialization import Deserializer
from tornado.iostream import StreamClosedError

Frames = Sequence[str | bytes]

_serials = itertools.count()


def custom_request(message: Any) -> Any:
    """What a `JSComponent` in the browser gave to `send_msg`; None for any other message."""
    match message.msgtype, message.content:
        case "PATCH-DOC", {"events": [{"msg_data": {"name": "data_event", "values": {"entries": entries}}}]}:
            return Deserializer().deserialize(dict(entries)["data"])
    return None


def custom_message(model_id: str, content: bytes) -> Frames:
    """What a `JSComponent` in the browser hears as `msg:custom`."""
    buffer = {"id": "content"}
    entries = [["model", {"id": model_id}], ["data", {"type": "bytes", "data": buffer}]]
    event = {"type": "event", "name": "esm_event", "values": {"type": "map", "entries": entries}}
    patch = {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
    header = {"msgid": f"boombust-{next(_serials)}", "msgtype": "PATCH-DOC", "num_buffers": 1}
    return [*(orjson.dumps(part).decode() for part in (header, {}, patch, buffer)), content]


async def write_frames(socket: Any, frames: Frames) -> None:
    """`socket` is Bokeh's handler. Its lock keeps messages whole and in order."""
    pieces = []
    for frame in frames:
        payload = frame.encode() if isinstance(frame, str) else frame
        pieces += [_frame_header(isinstance(frame, str), len(payload)), payload]
    with await socket.write_lock.acquire(), contextlib.suppress(StreamClosedError):
        if socket.ws_connection and not socket.ws_connection.is_closing():
            await socket.ws_connection.stream.write(b"".join(pieces))


def _frame_header(is_text: bool, length: int) -> bytes:
    """RFC 6455, section 5.2."""
    kind = 0x81 if is_text else 0x82
    if length < 126:
        return struct.pack("!BB", kind, length)
    return (
        struct.pack("!BBH", kind, 126, length) if length < 2**16 else struct.pack("!BBQ", kind, 127, length)
    )
