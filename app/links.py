"""Reading links. A bad value is reported and left at its default; the link's other values are kept."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from urllib.parse import parse_qsl, urlencode

from app.labs import lab_of
from app.view.fields import BadInput, Number, Window, closest_spelling, quoted
from app.view.typed import example_settings, slider_key, take_model
from app.view.view import LINK_VERSION, View
from kernels.equations.parse import EquationError
from models import catalogue, typed
from models.examples import EXAMPLES
from models.model import Model, Preset
from runtime.limits import limits

# These say how the page is framed, not what it shows.
PAGE_KEYS = ("embed", "theme", "lesson", "present", "plot", "pin", "withhold")
_OWN_KEYS = ("v", "model", *PAGE_KEYS)
# Added by mail programs, social sites and course platforms on the way.
_TRACKING = re.compile(
    r"(utm|mc|mkt|pk|mtm|gad|hsa|oly|vero|ns|ref|trk|lti|sc|at|wt)([_.].*)?|_.*|.*(clid|braid|shid|tid)"
    r"|bokeh-.*|si|source|usp|authuser|cmpid|ncid|ocid|xsdata|sdata|ovuser|clickparams",
    re.IGNORECASE,
)
# The escaped spellings are those of a pinned view's link.
COUNTS_LINK = re.compile("model(=|%3D)counts(&|%26)")
_COUNTS = re.compile(r"(&|%26)(counts|times|stock)(=|%3D)([-\d.e,:]|%2C)*")
# In equations written by hand a + is a plus. An encoder, for which it is a space, also encodes the =,
# or puts one before the arrow.
_EQUATIONS_BY_HAND = re.compile(r"(?i)equations=(?![^&]*(%2B|%3D|\+-%3E))[^&]*")
# As in r=1+sqrt(8), where no encoder has been at work. In "10+000" and "2+pi" the + is a space.
_PLUS_IN_A_VALUE = re.compile(r"(?<==)[-\w.*/^()]*[\d)i](\+(?!\d{3}\b|pi)[\w.(][-\w.*/^()]*)+(?=&|$)")


@dataclass(frozen=True)
class Reading:
    view: View
    problems: tuple[str, ...] = ()
    unread: dict[str, str] | None = None  # the settings of a typed model whose equations have a mistake


def opening_view(model: Model | None = None) -> View:
    model = model or catalogue()["logistic"]
    return View.opening(lab_of(model), model)


@lru_cache(maxsize=1024)
def preset_view(model: Model, preset: Preset) -> View:
    return opening_view(model).edited(dict(parse_qsl(preset.settings)))


def view_from(link: str) -> View:
    """The view in a link that must be faultless. Raises `BadInput`."""
    reading = read_link(link)
    if reading.problems:
        raise BadInput(" ".join(reading.problems))
    return reading.view


def typed_view(settings: dict[str, str], given: Iterable[str] | None = None) -> View:
    """From the editor, which keeps values for names that are gone. Raises `EquationError` or `BadInput`."""
    settings, problems = dict(settings), list[str]()
    view = _typed_opening(settings, problems, given)
    if problems:
        raise BadInput(" ".join(problems))
    names = [*view.parameters, *(f"{variable.name}_0" for variable in view.model.variables)]
    view = view.edited({name: settings[name] for name in names if name in settings})
    if len(view.link) > limits.link_length:
        raise BadInput(
            f"The link to these equations would have {len(view.link):,} characters; "
            f"the limit is {limits.link_length:,}."
        )
    return view


def relinked(view: View, settings: dict[str, str]) -> View:
    """The view with some keys of its link changed, even those that make a typed model."""
    return read_link(urlencode(settings_in(view.link) | settings)).view


def with_wider_slider(view: View, name: str, value: float | None) -> View | None:
    """A typed model's view at a value past its slider's end, with the wider range in its link; else None."""
    field, key = view.fields[name], slider_key(view.model, name)
    if not key or not isinstance(field, Number) or (wider := field.widened(value)) is field:
        return None
    return relinked(view, {name: field.format(value), key: Window(key).format(wider.slider)})


@cache
def example_views() -> dict[str, View]:
    """By title."""
    return {example.title: view_from(urlencode(example_settings(example))) for example in EXAMPLES}


def read_link(link: str) -> Reading:
    """Read a whole address or a bare query string."""
    # Counts have a limit of their own, since a PNG or a pinned view must hold them all.
    if (length := len(_COUNTS.sub("", link) if COUNTS_LINK.search(link) else link)) > limits.link_length:
        problem = f"The link has {length:,} characters; the limit is {limits.link_length:,}."
        return Reading(opening_view(), (problem,))
    settings = settings_in(link)
    problems: list[str] = []
    try:
        model = _take(settings, "model")
        if model.casefold() == typed.ID or (not model and "equations" in settings):
            settings = settings if "equations" in settings else example_settings(EXAMPLES[0]) | settings
            unread = {key: text for key, text in settings.items() if key != "v"}
            view = _typed_opening(settings, problems)  # which takes v if it is a parameter's value
            _take_version(settings, problems)
        else:
            _take_version(settings, problems)
            view = opening_view(_built_in(model))
    except EquationError as error:
        return Reading(opening_view(), (*problems, str(error)), unread)
    except BadInput as error:
        # The other values may well suit the opening model, but complaints about them would mislead.
        return Reading(_with_settings(opening_view(), settings).view, (*problems, str(error)))
    reading = _with_settings(view, settings)
    return Reading(reading.view, (*problems, *reading.problems))


def settings_in(link: str) -> dict[str, str]:
    # A # with a space beside it begins a comment in equations, and any other the address's fragment.
    link = re.split(r"(?<! )#(?! )", link.strip().strip("<>\"'"))[0].replace("&amp;", "&")
    address, mark, query = link.partition("?")
    if "=" in address or not (mark or "/" in address):
        query = link
    query = _EQUATIONS_BY_HAND.sub(lambda found: found[0].replace("+", "%2B"), query)
    query = _PLUS_IN_A_VALUE.sub(lambda found: found[0].replace("+", "%2B"), query)
    # Some sites add their own parameters after a second question mark.
    return {name.strip(): text for name, text in parse_qsl(query.replace("?", "&"), keep_blank_values=True)}


def _take(settings: dict[str, str], key: str) -> str:
    name = closest_spelling(key, list(settings))
    return settings.pop(name).strip() if name else ""


def _typed_opening(settings: dict[str, str], problems: list[str], given: Iterable[str] | None = None) -> View:
    def keys_of(model: Model) -> list[str]:
        return [*(field.name for field in lab_of(model).fields(model)), *_OWN_KEYS]

    return opening_view(take_model(settings, problems, keys_of, given))


def _take_version(settings: dict[str, str], problems: list[str]) -> None:
    version = settings.pop("v", "").strip() or str(LINK_VERSION)
    if version != str(LINK_VERSION):
        problems.append(f"v cannot be {quoted(version)}: this release reads links of version {LINK_VERSION}.")


def _built_in(text: str) -> Model | None:
    if not text:
        return None
    if (found := closest_spelling(re.sub(r"[ _]", "-", text), list(catalogue()))) is None:
        raise BadInput(
            f"model cannot be {quoted(text)}: it must be one of {', '.join(catalogue())}, {typed.ID}."
        )
    return catalogue()[found]


def _with_settings(view: View, settings: dict[str, str]) -> Reading:
    good, problems = {}, []
    for key, text in settings.items():
        name = closest_spelling(key, list(view.fields))
        if name is None and (key in PAGE_KEYS or _TRACKING.fullmatch(key)):
            continue
        try:
            view.parse(name or key, text)
            good[name or key] = text
        except BadInput as error:
            problems.append(str(error))
    try:
        return Reading(view.edited(good), tuple(problems))
    except BadInput as error:
        return Reading(_with_most_of(view, good), (*problems, str(error)))


def _with_most_of(view: View, settings: dict[str, str]) -> View:
    """Values that are each allowed but not together: keep all that fit, in whichever order they do."""
    kept: dict[str, str] = {}
    for name in [*settings] * 2:
        try:
            view.edited(kept | {name: settings[name]})
        except BadInput:
            continue
        kept[name] = settings[name]
    return view.edited(kept)
