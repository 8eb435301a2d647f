"""What one browser has been sent, so that a frame need carry only what has changed."""

from app.page.rendering.drawing import Drawn, Request, error_message
from app.page.rendering.encode import Json, encode
from app.plots.colours import Theme
from app.plots.spec import Message, Picture
from app.view.view import Verdict


class SentState:
    def __init__(self) -> None:
        self.pictures: dict[str, Picture] = {}
        self.verdict: Verdict | None = None
        self._header: Json = {}
        self._theme: Theme = "light"

    def frame(self, request: Request, drawn: list[Drawn], header: Json) -> Json:
        """The frame that puts these results on show, with the parts of `header` that are new."""
        screen = request.screen
        self.pictures = {
            key: sent
            for key, sent in self.pictures.items()
            if key in screen.sizes and screen.theme == self._theme
        }
        self._theme = screen.theme
        frame = {name: part for name, part in header.items() if self._header.get(name, ...) != part}
        self._header |= frame
        frame |= {"pictures": {}, "drawn": bool(screen.sizes)}
        for part in drawn:
            if isinstance(part.result, Verdict):
                self.verdict = frame["verdict"] = part.result
            elif part.result is not None:
                frame["pictures"][part.key] = self._encoded(part, part.result, request)
        return frame

    def _encoded(self, part: Drawn, picture: Picture, request: Request) -> Json:
        try:
            encoded = encode(picture, part.context, self._theme, self.pictures.get(part.key))
        except Exception as error:
            picture = Message(error_message(error, part.key, request.view))
            encoded = encode(picture, part.context, self._theme, None)
        self.pictures[part.key] = picture
        return encoded
