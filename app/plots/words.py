"""Names and numbers as people read them."""

import math
import re
import unicodedata
from functools import lru_cache

_SUBSCRIPTS = str.maketrans("0123456789aehklmnopstx", "₀₁₂₃₄₅₆₇₈₉ₐₑₕₖₗₘₙₒₚₛₜₓ")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def name_parts(name: str) -> tuple[str, str]:
    """A name's letter and subscript: `x1` is x and 1, `mu_max` is μ and max, `Gamma` is Γ alone.

    `x_dot`, the rate of x, is x′. A last underscore only keeps a parameter apart from a key of the link.
    """
    if name.endswith("_dot"):
        stem, index = name_parts(name.removesuffix("_dot"))
        return f"{stem}′", index
    stem, _, index = re.sub(r"^([^\W\d_]+)(\d+)", r"\1_\2", name.rstrip("_")).partition("_")
    case = "CAPITAL" if stem[:1].isupper() else "SMALL"
    try:
        stem = unicodedata.lookup(f"GREEK {case} LETTER {stem.upper().replace('LAMBDA', 'LAMDA')}")
    except KeyError:
        stem = stem or name
    return stem, index.replace("_", ",")


@lru_cache(maxsize=256)
def symbol(name: str) -> str:
    stem, index = name_parts(name)
    has_subscripts = all(ord(letter) in _SUBSCRIPTS for letter in index)
    return stem + index.translate(_SUBSCRIPTS) if has_subscripts else f"{stem}_{index}"


def setting_symbol(name: str) -> str:
    """As `symbol`, but a start such as `x1_0` is x₁(0)."""
    return f"{symbol(name.removesuffix('_0'))}(0)" if name.endswith("_0") else symbol(name)


def superscript(whole: int) -> str:
    return str(whole).translate(_SUPERSCRIPTS)


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value) + 0.0).removesuffix(".0").replace("e+", "e")


def limit_text(value: float) -> str:
    """An end of an allowed range. A long run of zeros is written as a power of ten."""
    text = number_text(value)
    if "e" not in text and not text.endswith("0" * 7):
        return text
    digits, _, power = f"{value:.12e}".partition("e")
    factor = f"{digits.rstrip('0').rstrip('.')}×".replace("-", "−")
    return f"{re.sub(r'^(−?)1×', lambda found: found[1], factor)}10{superscript(int(power))}"


def figure(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, with a true minus sign and powers of ten."""
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "∞" if value > 0 else "−∞"
    if 10**digits <= abs(value) < 1e7:
        return f"{value:,.0f}".replace("-", "−")
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    return mantissa.replace("-", "−") + (f"×10{superscript(int(exponent))}" if exponent else "")


def complex_figure(value: complex, digits: int = 4) -> str:
    if value.imag == 0:
        return figure(value.real, digits)
    return f"{figure(value.real, digits)} {'+' if value.imag > 0 else '−'} {figure(abs(value.imag), digits)}i"


def chaos_sentence(is_population: bool) -> str:
    return f"{'Booms and busts' if is_population else 'Varies'} chaotically, and never repeats."
