"""A frame as one block of bytes, which `browser/frame.js` unpacks: the length of its JSON, the JSON,
and then its arrays.

Left to Bokeh, each array would be two websocket frames, and a picture some fifty writes.
"""

import zlib
from typing import Any

import numpy as np
import orjson

from app.page.rendering.encode import Json


def packed(message: Json) -> bytes:
    blocks: list[bytes] = []
    size = 0

    def set_aside(value: Any) -> Any:
        nonlocal size
        if isinstance(value, np.generic):
            return value.item()
        array = np.frombuffer(value, np.uint8) if isinstance(value, bytes) else value
        kind = "uint8" if array.dtype == np.uint8 else "float64"
        array = array if kind == "uint8" else array.astype("<f8", copy=False)
        place = {"$array": kind, "offset": size, "shape": array.shape}
        blocks.extend((array.tobytes(), bytes(-array.nbytes % 8)))  # doubles must begin on a multiple of 8
        size += array.nbytes + len(blocks[-1])
        return place

    text = orjson.dumps(message, default=set_aside)  # `json` would take a fifth of the event loop's time
    text += b" " * (-len(text) % 8)
    return b"".join([len(text).to_bytes(8, "little"), text, *blocks])


def compressed(packet: bytes) -> bytes:
    """Eight zero bytes, and then the packet as zlib. One that is too small or too slow to compress stays."""
    return bytes(8) + zlib.compress(packet, 1) if 20_000 < len(packet) < 1_000_000 else packet
