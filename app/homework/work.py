"""What a student has written and attached, and its JSON. This is a stored format."""

import json
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from app.view.fields import BadInput, quoted
from runtime.lazy import cached_property

FORMAT, VERSION = "boombust-homework", 1
NOTES = "notes:"  # The key of the entry that belongs to no lesson. Any other is `lesson:step`.
# The page sends a file's first 64 KiB, which must hold all of the JSON.
MOST_BYTES = 60_000
MOST_FIGURES = 40


@dataclass(frozen=True)
class Figure:
    link: str
    plot: str = "all"  # as for an export
    pinned: str = ""


@dataclass(frozen=True)
class Entry:
    answer: str = ""
    notes: str = ""
    figures: tuple[Figure, ...] = ()


@dataclass(frozen=True)
class Homework:
    name: str = ""
    entries: Mapping[str, Entry] = field(default_factory=dict)  # None of them is empty.

    def __getitem__(self, key: str) -> Entry:
        return self.entries.get(key, Entry())

    @property
    def parts(self) -> list[str]:
        """The lessons that it has entries for, with `NOTES` as one of them."""
        return list(dict.fromkeys(map(part_of, self.entries)))

    def edited(self, key: str, **changes: Any) -> "Homework":
        """Raises `BadInput` if that would be too much to hand in."""
        entries = {**self.entries, key: replace(self[key], **changes)}
        return Homework(self.name, {key: each for key, each in entries.items() if each != Entry()}).checked()

    def only(self, parts: Collection[str]) -> "Homework":
        return Homework(self.name, {key: each for key, each in self.entries.items() if part_of(key) in parts})

    def updated_from(self, other: "Homework") -> "Homework":
        """With the other's name, and its entries in place of those for the same lessons."""
        kept = self.only(set(self.parts) - set(other.parts))
        return Homework(other.name or self.name, {**kept.entries, **other.entries}).checked()

    def would_lose_to(self, other: "Homework") -> bool:
        """Whether `updated_from` would replace anything that the student has written."""
        is_renamed = bool(self.entries) and self.name not in ("", other.name)
        return is_renamed or any(each != other[key] for key, each in self.only(other.parts).entries.items())

    def checked(self) -> "Homework":
        if sum(len(entry.figures) for entry in self.entries.values()) > MOST_FIGURES:
            raise BadInput(f"Your work may hold {MOST_FIGURES} views at most. Remove one first.")
        if (size := len(self.json.encode())) > MOST_BYTES:
            raise BadInput(
                f"That was not saved: your work would have {size:,} bytes, and the limit is {MOST_BYTES:,}. "
                "Shorten it, or hand in an earlier lesson and clear that."
            )
        return self

    @cached_property
    def json(self) -> str:
        """It holds no `<`, so that it can stand in an HTML file."""
        entries = {key: asdict(entry) for key, entry in self.entries.items()}
        data = {"format": FORMAT, "version": VERSION, "name": self.name, "entries": entries}
        return _encodable(json.dumps(data, ensure_ascii=False).replace("<", "\\u003c"))

    @classmethod
    def from_json(cls, text: str) -> "Homework":
        """Raises `BadInput`, with a clause that says what is wrong."""
        try:
            data = json.loads(text)
            if _typed(data, dict)["format"] != FORMAT:
                raise ValueError
            if data["version"] != VERSION:
                raise BadInput(f"it has version {quoted(data['version'])}, and this release reads {VERSION}.")
            entries = {_text(key): _entry(each) for key, each in _typed(data["entries"], dict).items()}
            work = cls(_text(data["name"]), {key: each for key, each in entries.items() if each != Entry()})
        except BadInput:
            raise
        except (ValueError, KeyError, RecursionError) as error:
            raise BadInput("its data are damaged.") from error
        return work.checked()


def part_of(key: str) -> str:
    return key if key == NOTES else key.partition(":")[0]


def _entry(data: Any) -> Entry:
    figures = tuple(map(_figure, _typed(_typed(data, dict).get("figures", []), list)))
    return Entry(_text(data.get("answer", "")), _text(data.get("notes", "")), figures)


def _figure(data: Any) -> Figure:
    link, pinned = _text(_typed(data, dict)["link"]), _text(data.get("pinned", ""))
    # Anything but a query could lead a reader to another site.
    if not link.startswith("?") or pinned[:1] not in ("", "?"):
        raise ValueError
    return Figure(link, _text(data.get("plot", "all")), pinned)


def _typed(value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise ValueError
    return value


def _text(value: Any) -> str:
    return _encodable(_typed(value, str))


def _encodable(text: str) -> str:
    """Half of a surrogate pair, as left by cutting an emoji in two, becomes a question mark."""
    return text.encode(errors="replace").decode()
