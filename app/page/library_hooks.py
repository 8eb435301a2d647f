"""The only uses of Panel and Bokeh beyond their documentation.

`tests/app/test_library_hooks.py` names the one that a new version of a library breaks.
"""

import hashlib
from functools import cache
from pathlib import Path

import panel as pn
from bokeh.embed.bundle import extension_dirs

BROWSER_FILES = Path(__file__).parent / "browser"


@cache
def serve_browser_files() -> str:
    """Returns the path that `browser/` is served at. It changes with the files, for the sake of caches.

    The documented `static_dirs` needs a flag on the command line, and `panel serve app/main.py` has none.
    """
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(BROWSER_FILES.glob("*.*"))))
    name = f"boombust-{digest.hexdigest()[:10]}"
    extension_dirs[name] = BROWSER_FILES
    return f"static/extensions/{name}"


def keep_panel_files_local() -> None:
    """Panel sets this variable when it writes the page, and without it takes its styles from a CDN.

    The page may have been written by another process than the one that its websocket reaches.
    """
    pn.state.curdoc.template_variables["dist_url"] = "static/extensions/panel/"
