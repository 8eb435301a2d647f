"""The operator's log."""

import logging
import time

_LINES_PER_MINUTE = 120

log = logging.getLogger("boombust")


def start_logging() -> None:
    """Visitors can cause warnings, so their rate is bounded."""
    minute, lines = 0, 0

    def within_rate(record: logging.LogRecord) -> bool:
        nonlocal minute, lines
        now = int(time.monotonic() // 60)
        minute, lines = now, lines + 1 if now == minute else 1
        return lines <= _LINES_PER_MINUTE

    handler = logging.StreamHandler()
    handler.addFilter(_is_not_a_closed_tab)
    handler.addFilter(within_rate)
    form = "%(asctime)s %(levelname)s %(message)s"
    logging.basicConfig(level=logging.WARNING, format=form, handlers=[handler], force=True)
    # A health check that finds the server still warming up is no fault.
    logging.getLogger("tornado.access").setLevel(logging.CRITICAL)


def ignore_closed_tabs() -> None:
    """For `panel serve`, which sets up its own logging."""
    logging.getLogger("asyncio").addFilter(_is_not_a_closed_tab)


def _is_not_a_closed_tab(record: logging.LogRecord) -> bool:
    """Panel leaves an error behind for each write that was under way when a visitor left."""
    from tornado.websocket import WebSocketClosedError  # `report` and `--help` must not wait for this import.

    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))
