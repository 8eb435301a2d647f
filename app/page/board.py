"""What one browser has on show, so that a message need carry only what has changed."""

from app.page.drawing import Drawn, Request, excuse
from app.page.encode import Json, encode
from app.plots.colours import Theme
from app.plots.context import RenderContext
from app.plots.spec import Message, Picture
from app.view.view import Verdict


class Board:
    def __init__(self) -> None:
        self._shown: dict[str, Picture] = {}
        self._theme: Theme = "light"

    def forget(self, keys: list[str]) -> None:
        """The browser holds no layers of these tiles, so they are sent whole."""
        self._shown = {key: picture for key, picture in self._shown.items() if key not in keys}

    def update(self, request: Request, drawn: list[Drawn]) -> Json:
        """The message that puts these on show."""
        # The browser keeps the layers of the tiles it has a size for, in the colours they came in.
        same_theme, self._theme = self._theme == request.screen.theme, request.screen.theme
        self._shown = {
            key: kept for key, kept in self._shown.items() if same_theme and key in request.screen.sizes
        }
        message: Json = {"pictures": {}, "drawn": bool(request.screen.sizes)}
        for part in drawn:
            if isinstance(part.result, Verdict):
                message["verdict"] = vars(part.result)
            elif part.result is not None:
                message["pictures"][part.key] = self._encoded(part.key, part.result, part.context, request)
        return message

    def _encoded(self, key: str, picture: Picture, context: RenderContext, request: Request) -> Json:
        theme, shown = request.screen.theme, self._shown.pop(key, None)
        try:
            encoded = encode(picture, context, theme, shown)
        except Exception as error:
            return encode(Message(excuse(error, key, request.view)), context, theme, None)
        self._shown[key] = picture
        return encoded
