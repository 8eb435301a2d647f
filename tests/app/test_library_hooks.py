"""Each test is named after a function in `app/page/library_hooks.py`, and fails if a library breaks it."""

import panel as pn
from bokeh.document import Document
from bokeh.server.urls import toplevel_patterns
from panel.io.state import set_curdoc

from app.page.library_hooks import BROWSER_FILES, keep_panel_files_local, serve_browser_files


def test_serve_browser_files():
    name = serve_browser_files().rpartition("/")[2]
    (route,) = (route for route in toplevel_patterns if route[0].startswith("/static/extensions/"))
    assert route[2]["root"][name] == BROWSER_FILES


def test_keep_panel_files_local():
    document = Document()
    with set_curdoc(document):
        keep_panel_files_local()
        sheets = pn.widgets.Button().get_root(document).stylesheets
    urls = [sheet.url for sheet in sheets if hasattr(sheet, "url")]
    assert urls and all(url.startswith("static/extensions/panel/") for url in urls)
