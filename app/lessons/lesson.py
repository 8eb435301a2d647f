"""What a lesson is, once it has been read."""

from dataclasses import dataclass

from app.view.fields import BadInput
from app.view.view import View


class BrokenLesson(BadInput):
    def __init__(self, line: int, problem: str) -> None:
        super().__init__(f"line {line}: {problem}")


@dataclass(frozen=True)
class Step:
    """Its four texts are HTML, in which everything that the file held is escaped."""

    title: str
    view: View
    links: tuple[View, ...] = ()  # the views that its texts link to
    plots: tuple[str, ...] = ()  # the tiles to show, largest first; none means all
    controls: tuple[str, ...] = ()  # the fields to show unfolded; none means the usual ones
    setting: str = ""
    predict: str = ""
    experiment: str = ""
    explanation: str = ""


@dataclass(frozen=True)
class Lesson:
    id: str  # in links
    title: str
    summary: str  # HTML
    steps: tuple[Step, ...]
