"""What one server allows. `boombust serve` sets these before its first visitor."""

from dataclasses import dataclass, field
from typing import Any

EXPORTS_AT_ONCE = 2


def _limit(default: int, least: int, meaning: str) -> Any:
    return field(default=default, metadata={"least": least, "meaning": meaning})


@dataclass
class Limits:
    visitors: int = _limit(100, 1, "open tabs")
    seconds: int = _limit(300, 1, "time that one picture or export may take")
    export_pixels: int = _limit(34_000_000, 40_000, "width times height of an export")  # 8K; A3 at 400 dpi
    link_length: int = _limit(8000, 200, "characters in a link")
    upload_bytes: int = _limit(100_000, 65_536, "size of an upload; the page sends a PNG's first 64 KiB")
    counts_bytes: int = _limit(2_000_000, 65_536, "size of a file of counts")
    cache_mb: int = _limit(128, 1, "memory for results shared between visitors")


limits = Limits()
