"""The lessons on offer: the built-in ones, then those in a teacher's folder."""

import os
import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from app.lessons.lesson import Lesson
from app.lessons.parse import parse_lesson
from app.lessons.text import decoded
from app.view.fields import BadInput
from runtime.log import log

FOLDER_VARIABLE = "BOOMBUST_LESSONS"
BUILT_IN = Path(__file__).parent / "builtin"
LARGEST_FILE = 200_000  # bytes

_TEXT = (".md", ".markdown", ".txt")
_DOCUMENTS = (".doc", ".docx", ".odt", ".rtf")


@dataclass(frozen=True)
class Library:
    built_in: tuple[Lesson, ...]
    own: tuple[Lesson, ...]
    problems: tuple[str, ...]  # one for each file that is left out

    @property
    def lessons(self) -> tuple[Lesson, ...]:
        return self.built_in + self.own


def library() -> Library:
    """As the files are now, so that a teacher sees an edit on reloading the page."""
    built_in, problems = _read_folder(BUILT_IN, set())
    own: list[Lesson] = []
    if folder := os.environ.get(FOLDER_VARIABLE):
        own, more = _read_folder(Path(folder), {lesson.id for lesson in built_in})
        problems += more
    return Library(tuple(built_in), tuple(own), tuple(problems))


def use_folder(folder: str) -> None:
    """Raises `BadInput`."""
    path = Path(folder).expanduser()
    if not path.is_dir():
        raise BadInput(f"Cannot read lessons from {folder}: there is no such folder.")
    os.environ[FOLDER_VARIABLE] = str(path.resolve())


def read_lesson(path: Path) -> Lesson:
    """Raises `BadInput`, naming the file."""
    try:
        status = path.stat()
        found = _read(path, status.st_mtime_ns, status.st_size)
    except OSError as error:
        found = f"cannot be read: {error.strerror}."
    if isinstance(found, str):
        raise BadInput(f"{_printable(path.name)}, {found}")
    return found


@lru_cache(maxsize=512)
def _read(path: Path, modified: int, size: int) -> Lesson | str:
    if size > LARGEST_FILE:
        return f"at {size:,} bytes, is over the limit of {LARGEST_FILE:,}."
    content = path.read_bytes()
    try:
        return parse_lesson(decoded(content), _id_of(path))
    except BadInput as error:
        return str(error)
    except Exception:
        log.exception("Could not read the lesson %s", path)
        return "could not be read. The fault has been logged."


def _read_folder(folder: Path, taken: set[str]) -> tuple[list[Lesson], list[str]]:
    try:
        paths = sorted(filter(_is_lesson, folder.iterdir()), key=_natural_order)
    except OSError as error:
        return [], [f"The folder of lessons cannot be read: {error.strerror}."]
    lessons, problems = [], []
    for path in paths:
        # A Word file beside the text saved from it is no mistake.
        if path.suffix.lower() in _DOCUMENTS and any(
            other.suffix.lower() in _TEXT and _id_of(other) == _id_of(path) for other in paths
        ):
            continue
        try:
            lesson = read_lesson(path)
        except BadInput as error:
            problems.append(str(error))
            continue
        names = (lesson.id, *(f"{lesson.id}-{n}" for n in range(2, len(taken) + 3)))
        lessons.append(replace(lesson, id=next(name for name in names if name not in taken)))
        taken.add(lessons[-1].id)
    return lessons, problems


def _is_lesson(path: Path) -> bool:
    """Not the lock files and resource forks that Word and macOS leave beside one."""
    is_litter = path.name.startswith((".", "~"))
    return path.suffix.lower() in _TEXT + _DOCUMENTS and not is_litter and not path.is_dir()


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", path.name.casefold())]


def _id_of(path: Path) -> str:
    """Without the number that orders the file, so that links survive a new order."""
    stem = unicodedata.normalize("NFC", path.stem).casefold().removesuffix(".md")  # Notepad adds .txt
    words = re.findall(r"[^\W_]+", stem)
    return "-".join(words[1:] if len(words) > 1 and words[0].isdigit() else words) or "lesson"


def _printable(name: str) -> str:
    return name.encode(errors="replace").decode()
