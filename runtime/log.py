"""The operator's log."""

import logging
import time

_LINES_PER_MINUTE = 120

log = logging.getLogger("boombust")


def start_logging() -> None:
    """Visitors can cause warnings, so their rate is bounded. Call it again after importing Panel."""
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
    # Panel writes to a handler of its own, and makes debugging records for every request.
    panel = logging.getLogger("panel")
    panel.setLevel(logging.WARNING)
    panel.handlers.clear()
    panel.propagate = True


def ignore_closed_tabs() -> None:
    """For `panel serve`, which sets up its own logging."""
    logging.getLogger("asyncio").addFilter(_is_not_a_closed_tab)


def _is_not_a_closed_tab(record: logging.LogRecord) -> bool:
    """Panel leaves an error or a warning behind for each write that was under way when a visitor left."""
    from tornado.websocket import WebSocketClosedError  # `report` and `--help` must not wait for this import.

    is_closed = record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError)
    return not (is_closed or record.msg == "Failed sending message as connection was closed")
