"""A file that the browser sends in pieces, so that no message is larger than the limit on an upload."""

import base64
from dataclasses import dataclass, field

from app.counts.cells import check_size
from app.export.files import LINK_KEYWORD
from app.homework.reading import is_hand_in
from app.links import COUNTS_LINK
from app.page.rendering.encode import Json
from app.view.fields import BadInput, quoted
from runtime.limits import limits

_PNG, _PIXELS = b"\x89PNG", b"IDAT"


@dataclass
class Upload:
    name: str = ""
    size: int = 0  # of the whole file
    content: bytearray = field(default_factory=bytearray)

    def add(self, request: Json) -> None:
        """A piece with no offset begins a new file. Raises `BadInput`."""
        piece, offset = base64.b64decode(request["content"]), int(request.get("offset", 0))
        if len(piece) > limits.upload_bytes:
            raise BadInput(f"The upload has {len(piece):,} bytes; the limit is {limits.upload_bytes:,}.")
        if not offset:
            self.name, self.size = str(request["name"]), int(request.get("size", len(piece)))
            self.content = bytearray()
        if offset != len(self.content) or (not piece and offset < self.size):
            raise BadInput(f"{quoted(request['name'])} could not be read. Open it again.")
        if offset:
            check_size(offset + len(piece))
        self.content += piece
        if self.kind == "counts":
            check_size(self.size)

    @property
    def kind(self) -> str:
        suffix = self.name.lower().rpartition(".")[2]
        if self.content.startswith(_PNG) or suffix == "png":
            return "png"
        return "ode" if suffix == "ode" else "hand-in" if is_hand_in(self.name) else "counts"

    @property
    def needs_more(self) -> bool:
        """A PNG's link and a hand-in's data come first. Only counts can make a link longer than one piece."""
        if len(self.content) >= self.size:
            return False
        if self.kind == "png":
            start = self.content.find(f"{LINK_KEYWORD}\0?".encode())
            has_counts = start >= 0 and COUNTS_LINK.search(self.content[start:].decode("latin-1"))
            return bool(has_counts) and _PIXELS not in self.content[start:]
        return self.kind == "counts"
