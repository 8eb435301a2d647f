"""Who is let in, and what the others are told."""

from dataclasses import dataclass, field
from urllib.parse import urlsplit

from runtime.limits import limits
from runtime.log import log

_LOOPBACK = ("localhost", "127.0.0.1", "[::1]")
_USUAL_PORTS = {"http": "80", "https": "443"}


@dataclass
class Door:
    origins: tuple[str, ...]  # a host without a port stands for all its ports
    inside: set[str] = field(default_factory=set)  # the sessions that have a connection
    preparing: str | None = "the laboratory"  # what is being warmed up, until all is

    @property
    def full(self) -> str | None:
        if len(self.inside) < limits.visitors:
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
