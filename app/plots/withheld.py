"""Pictures without the words that name an outcome, for a student who is to find it out."""

import re
from dataclasses import replace
from itertools import count

from app.plots.spec import Key, Labels, Layer, Message, Picture, Plot, Raster, Table

_OUTCOME = re.compile(
    r"\b(chao(s|tic)|cycles?|quasiperiodic|closed curves?|(ir)?regular|equilibri(um|a)|(un|super)?stable"
    r"|neutral|saddle|centre|spiral|node|rests|swinging|extinct|escape[ds]|blows up|lost|persist|used up"
    r"|coexist|wins)\b|^steady|^every",
    re.IGNORECASE,
)
# What may stay of such a text: an attractor's letter, and its share of the starts.
_LETTER, _SHARE = re.compile(r"[A-Z]\d*(?=:)"), re.compile(r" \([\d.]+%\)$")


def without_outcomes(picture: Picture) -> Picture:
    """Every mark and number stays. Colours that stood for outcomes are numbered."""
    if isinstance(picture, Message):
        return Message("There is nothing to draw here.") if _OUTCOME.search(picture.text) else picture
    if isinstance(picture, Table):
        rows = tuple(tuple(_neutral(cell, "?") for cell in row) for row in picture.rows)
        return replace(picture, rows=rows, footer=_neutral(picture.footer), current=None)
    numbers = count(1)
    keys = tuple(_numbered(key, next(numbers)) if _OUTCOME.search(key.label) else key for key in picture.keys)
    layers = tuple(map(_unlabelled, without_kinds(picture).layers))
    return replace(picture, layers=layers, keys=keys, note=_neutral(picture.note))


def without_kinds(plot: Plot) -> Plot:
    """Without the names that are written beside equilibria, such as “saddle”."""
    return replace(plot, layers=tuple(layer for layer in plot.layers if not _names_a_kind(layer)))


def _names_a_kind(layer: Layer) -> bool:
    return isinstance(layer, Labels) and any(map(_OUTCOME.search, layer.texts))


def _neutral(text: str, stand_in: str = "") -> str:
    if not _OUTCOME.search(text):
        return text
    return letter[0] if (letter := _LETTER.match(text)) else stand_in


def _numbered(key: Key, number: int) -> Key:
    share = _SHARE.search(key.label)
    label = _neutral(key.label, f"outcome {number}") + (share[0] if share else "")
    return replace(key, label=label, ends=("", ""))


def _unlabelled(layer: Layer) -> Layer:
    """A raster's label is in no legend."""
    is_named = not isinstance(layer, Raster) and _OUTCOME.search(layer.label)
    return replace(layer, label="") if is_named else layer
