"""The server's flags. Each can also be set by an environment variable, which a flag overrides."""

import argparse
import os
import re
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from runtime.limits import Limits


def add_flags(parser: argparse.ArgumentParser) -> None:
    def add(name: str, default: object, read: Callable[[str], Any], metavar: str, meaning: str) -> None:
        variable = "BOOMBUST_" + name.upper().replace("-", "_")

        def checked(text: str) -> Any:
            try:
                return read(text.strip())
            except ValueError as error:
                raise argparse.ArgumentTypeError(
                    f"({variable}) cannot be {text!r}: it must be {error}"
                ) from None

        usual = f", default {default}" if default != "" else ""
        # argparse reads a default that is text as it would the flag's own.
        text = os.environ.get(variable) or str(default)
        parser.add_argument(
            f"--{name}", type=checked, default=text, metavar=metavar, help=f"{meaning}{usual} ({variable})"
        )

    add("port", 5006, _whole(0, 65535), "N", "0 takes any free port")
    add("address", "127.0.0.1", str, "A", "0.0.0.0 lets other computers in")
    add(
        "origins",
        "",
        _origins,
        "HOSTS",
        "public host names that visitors use, with commas between; * for any",
    )
    add("prefix", "", _prefix, "PATH", "serve under a path, such as /chaos")
    add("processes", 1, _processes, "N", "how many serve the page; auto starts one for each core")
    add("lessons", "", str, "DIR", "a folder of your own lessons")
    add("ready-file", "", str, "FILE", "once every lab is warm, write the health check's address here")
    for limit in fields(Limits):
        name, about = "max-" + limit.name.replace("_", "-"), limit.metadata
        add(name, limit.default, _whole(about["least"], 10**9), "N", about["meaning"])
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def _whole(least: int, most: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise ValueError(f"a whole number from {least} to {most}")
        return int(text)

    return read


def _processes(text: str) -> int | None:
    """None stands for auto."""
    try:
        return None if text.casefold() == "auto" else _whole(1, 256)(text)
    except ValueError as error:
        raise ValueError(f"{error}, or auto") from None


def _origins(text: str) -> tuple[str, ...]:
    """A whole address is fine too: only its host and port count."""
    origins = tuple(re.sub(r"^https?://|/.*", "", part.lower()) for part in re.split(r"[,\s]+", text) if part)
    if not all(re.fullmatch(r"\*|([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?", origin) for origin in origins):
        raise ValueError("host names such as lab.example.edu or 10.0.0.5:8080, or *")
    return origins


def _prefix(text: str) -> str:
    if not re.fullmatch(r"[\w~/-]*", text, re.ASCII):
        raise ValueError("a path of letters, digits and hyphens, such as /chaos")
    return f"/{text.strip('/')}".rstrip("/")
