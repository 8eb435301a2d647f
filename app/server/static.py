"""Scripts and style sheets, compressed once and kept by browsers.

Tornado would compress them again for every visitor, which takes longer than making the page.
"""

import asyncio
import gzip
import mimetypes
from functools import lru_cache
from pathlib import Path
from typing import Any

import panel
from bokeh.settings import settings
from tornado.web import StaticFileHandler

from app.page.library_hooks import BROWSER_FILES, serve_browser_files

_YEAR = 365 * 24 * 3600


class CompressedFiles(StaticFileHandler):
    """Every address holds a version or a hash, so a file at one never changes."""

    def set_default_headers(self) -> None:
        self.set_header("Access-Control-Allow-Origin", "*")  # A sandboxed frame has an origin of its own.

    async def get(self, path: str, include_body: bool = True) -> None:
        self.path = self.parse_url_path(path)
        file = self.validate_absolute_path(self.root, self.get_absolute_path(self.root, self.path))
        if file is None:
            return
        # Windows' registry may call a script plain text, which browsers refuse to run as a module.
        kind = "text/javascript" if file.endswith(".js") else mimetypes.guess_type(file)[0]
        self.set_header("Content-Type", kind or "application/octet-stream")
        self.set_header("Cache-Control", f"max-age={_YEAR}, immutable")
        content = await asyncio.to_thread(_compressed, file)
        if "gzip" in self.request.headers.get("Accept-Encoding", ""):
            self.set_header("Content-Encoding", "gzip")
        else:
            content = gzip.decompress(content)
        self.set_header("Content-Length", len(content))
        self.write(content if include_body else b"")

    def compute_etag(self) -> None:
        """A browser has no reason to ask again."""


def static_routes() -> list[tuple[str, type, dict[str, Any]]]:
    folders = {
        serve_browser_files(): BROWSER_FILES,
        "static/extensions/panel": Path(panel.__file__).parent / "dist",
        "static/js": Path(settings.bokehjs_path()) / "js",
    }
    return [(f"/{path}/(.*)", CompressedFiles, {"path": str(folder)}) for path, folder in folders.items()]


@lru_cache(maxsize=64)
def _compressed(path: str) -> bytes:
    return gzip.compress(Path(path).read_bytes(), compresslevel=6)
