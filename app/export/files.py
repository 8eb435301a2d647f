"""Views into files, and back out of PNGs."""

import io
import warnings
from urllib.parse import quote

from PIL import Image

from app.export.request import ExportRequest
from app.view.fields import BadInput, quoted
from app.view.view import View

# The PNG text chunk that holds the link. Stored files depend on this name.
LINK_KEYWORD = "boombust-link"


def export(view: View, request: ExportRequest) -> bytes:
    # Imported here: Matplotlib and HoloViews take seconds, which reading a PNG must not pay.
    from app.export.gif import gif_of
    from app.export.sheet import draw_sheets, save
    from app.export.spreadsheet import csv_of, table_csv_of

    if request.animation:
        return gif_of(view, request)
    sheets = draw_sheets(view, request)
    if request.format == "csv":
        return table_csv_of(sheets[0].parts[0]) if request.table else csv_of(sheets[-1], *sheets[:-1])
    link = view.link + f"&pin={quote(request.pinned, safe=':')}" * bool(request.pinned)
    metadata = {"png": {LINK_KEYWORD: link}, "svg": {"Source": link}, "pdf": {"Subject": link}}
    return save(sheets, request.format, {"Title": view.model.title, **metadata[request.format]})


def link_in_png(content: bytes, name: str) -> str:
    """Reads the header only; the pixels are never decoded."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(io.BytesIO(content), formats=["PNG"]) as image,
        ):
            link = image.info.get(LINK_KEYWORD)
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise BadInput(f"{quoted(name)} is not a PNG that can be read.") from error
    if not isinstance(link, str):
        raise BadInput(
            f"{quoted(name)} holds no link: it was not exported from here, or an editor removed it."
        )
    return link
