"""Who is let in, and what the others are told."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from runtime.counters import counters
from runtime.limits import limits
from runtime.log import log

_LOOPBACK = ("localhost", "127.0.0.1", "[::1]")
_USUAL_PORTS = {"http": "80", "https": "443"}


@dataclass(frozen=True)
class Admission:
    origins: tuple[str, ...]  # A host without a port stands for all its ports.

    @property
    def visitors(self) -> int:
        return sum(counters.each("visitors"))

    @property
    def is_warm(self) -> bool:
        """Every process has warmed up, and not all have died since."""
        return all(counters.each("started")) and any(counters.each("warm"))

    @property
    def full(self) -> str | None:
        """What to tell a visitor for whom there is no room."""
        if self.visitors < limits.visitors:
            return None
        return f"This server is full: it holds {limits.visitors} visitors at most. The page will keep trying."

    def refusal(self, origin: str) -> str | None:
        """Why a page at this origin may not connect, if it may not. The operator is told as well."""
        try:
            parts = urlsplit(origin.lower())
            port = parts.port or _USUAL_PORTS.get(parts.scheme)
        except ValueError:
            return "That is not an origin."
        host = parts.netloc.removesuffix(f":{port}")[:200]
        if {"*", host, f"{host}:{port}"} & {*self.origins, *_LOOPBACK}:
            return None
        log.warning(
            "Refused a page at %r. To allow it, set --origins or BOOMBUST_ORIGINS to %r.", origin[:200], host
        )
        return (
            f"This server is not set up to be reached as {host}. Whoever runs it should start it with "
            f"--origins {host}, or with BOOMBUST_ORIGINS={host} in its environment."
        )
