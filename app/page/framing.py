"""The keys of an address that say how the page is framed, and what they leave on show."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from urllib.parse import quote

from app.lessons.lesson import Step
from app.links import COUNTS_LINK, PAGE_KEYS, settings_in
from app.view.fields import Field
from app.view.view import Tile, View
from runtime.limits import limits


@dataclass(frozen=True)
class Framing:
    """Each key's text as it stands in the address. A key that is absent is empty."""

    embed: str = ""
    theme: str = ""
    lesson: str = ""
    present: str = ""
    plot: str = ""
    pin: str = ""
    withhold: str = ""

    @classmethod
    def of(cls, link: str) -> "Framing":
        return cls(**{key: text for key, text in settings_in(link).items() if key in PAGE_KEYS})

    @property
    def is_presenting(self) -> bool:
        return self.present not in ("", "0")

    @property
    def is_withholding(self) -> bool:
        """Whether explanations and verdicts are held back."""
        return self.withhold not in ("", "0")

    def address(self, view: View) -> str:
        """Counts that would make it longer than the server allows are left out."""
        address = view.link + self._keys()
        if len(address) <= limits.link_length:
            return address
        is_pinning_counts = COUNTS_LINK.search(self.pin)
        keys = replace(self, pin="")._keys() if is_pinning_counts else self._keys()
        return (view.link if len(view.link + keys) <= limits.link_length else view.link_without_data) + keys

    def _keys(self) -> str:
        return "".join(f"&{key}={quote(text, safe=':')}" for key, text in asdict(self).items() if text)


def tiles_on_show(view: View, framing: Framing, step: Step | None, all_plots: bool = False) -> list[Tile]:
    """A lesson's step, a presentation and a comparison each show fewer plots, the largest first."""
    tiles = view.tiles_by_key
    asked = [key for key in (step.plots if step else ()) if key in tiles]
    keys = list(dict.fromkeys([framing.plot] * (framing.plot in tiles) + asked))
    if framing.is_presenting or framing.pin:
        first = (keys or list(tiles))[0]
        companions = asked or [tile.key for tile in view.tiles if tile.key.startswith("series")]
        keys = [first, *(key for key in companions if key != first and tiles[key].place != "under")]
        keys = keys[: 1 if framing.is_presenting else 2]
    elif not (step and keys) or all_plots:
        return list(view.tiles)
    main, *others = (tiles[key] for key in keys)
    if main.place != "main" or framing.pin:
        others = [replace(tile, place="below") for tile in others]
    return [replace(main, place="main"), *others]


def controls_on_show(view: View, framing: Framing, step: Step | None, all_plots: bool = False) -> list[Field]:
    """The view's controls, each with the place that it has now. A step or a presentation folds most away."""
    fields = [field for field in view.lab.controls(view) if field.place != "hidden"]
    featured = (
        (presented_setting(view, framing, step),) if framing.is_presenting else step.controls if step else ()
    )
    tabs = [field for field in fields if field.place == "tabs"]
    fields = [field for field in fields if field.place != "tabs"]
    if any(field.name in featured for field in fields):
        fields = [replace(field, place="top" if field.name in featured else "more") for field in fields]
    # Tabs would name plots that a step has left out, so they go too, unless the step asks for them.
    if step and step.plots and not all_plots and not any(tab.name in step.controls for tab in tabs):
        tabs = []
    return [*fields, *tabs]


def presented_setting(view: View, framing: Framing, step: Step | None) -> str:
    """The one control of a presentation. A plot such as the cobweb has a slider of its own name."""
    names = [field.name for field in sidebar_fields(view)]
    swept = view["sweep"] if "sweep" in view.fields else ""
    wishes = (framing.present, *(step.controls[:1] if step else ()), framing.plot, swept)
    return next((name for name in wishes if name in names), names[0])


def sidebar_fields(view: View) -> Sequence[Field]:
    return [field for field in view.lab.controls(view) if field.place not in ("hidden", "tabs")]
