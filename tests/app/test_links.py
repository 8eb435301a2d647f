import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.links import opening_view, read_link, view_from
from app.view.fields import BadInput

quick = settings(max_examples=200, derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    "link",
    [
        "model=ricker&r=3.8",
        "?v=1&model=Ricker&R=3,8",
        "http://localhost:5006/?model=ricker&r=%203.8%20#top",
        "https://example.org/lab/?r=38e-1&model=ricker&utm_source=mail&fbclid=abc&embed=1",
        "?model=ricker&r=3.8?utm_campaign=week1",
        " <?model=ricker&amp;r=0.38e+1> ",
        "?model=ricker&r=３.８",
    ],
)
def test_ordinary_spellings_give_the_same_view(link):
    assert view_from(link).link == "?v=1&model=ricker&r=3.8"


@pytest.mark.parametrize("link", ["", "?", "http://localhost:5006/"])
def test_an_empty_link_is_the_opening_view(link):
    assert view_from(link) == opening_view()


def test_a_unicode_minus_is_a_minus():
    assert view_from("y_range=−0,5:1e−3")["y_range"] == (-0.5, 0.001)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("r=nan", ["“nan”", "from 0 to 10"]),
        ("r=inf", ["“inf”"]),
        ("r=1e999", ["“1e999”"]),
        ("r=", ["from 0 to 10"]),
        ("r=1_0", ["“1_0”"]),
        ("r=4²", ["“4²”"]),
        ("r=-1", ["“-1”"]),
        ("steps=2.5", ["whole number"]),
        ("twin_gap=1e20", ["from 10⁻¹⁵ to 1000000."]),
        ("transient=1e12", ["to 1000000, or auto"]),
        ("x_range=4:3", ["low:high"]),
        ("x_range=3:3.000000000000001", ["float64"]),
        ("twin=maybe", ["1 or 0"]),
        ("rr=3", ["no setting “rr”", "x_0"]),
        ("model=rickert", ["“rickert”", "ricker"]),
        ("v=2", ["version 1"]),
    ],
)
def test_a_bad_value_is_named_and_the_others_are_kept(setting, words):
    reading = read_link(f"x_0=0.3&{setting}&iterate=2")
    assert (reading.view["x_0"], reading.view["iterate"]) == (0.3, 2)
    [problem] = reading.problems
    assert [word for word in words if word not in problem] == []


def test_a_comma_with_two_possible_meanings_is_not_guessed():
    assert view_from("r=3,569")["r"] == 3.569
    assert view_from("steps=1,500")["steps"] == 1500
    with pytest.raises(BadInput, match=r"1\.5 or 1500"):
        view_from("model=may-ricker&K=1,500")


def test_an_overlong_link_is_refused():
    with pytest.raises(BadInput, match="limit"):
        view_from("r=3&utm_x=" + "a" * 9000)


@quick
@given(st.floats(0, 4), st.floats(0, 1e15), st.floats(-1e9, 1e9), st.floats(1e-3, 1e9))
def test_floats_survive_exactly(r, start, low, width):
    view = view_from(opening_view().edited({"r": r, "x_0": start, "x_range": (low, low + width)}).link)
    assert (view["r"], view["x_0"], view["x_range"]) == (r, start, (low, low + width))


@quick
@given(st.lists(st.tuples(st.sampled_from([*opening_view().fields, "model", "v"]), st.text()), max_size=4))
def test_any_link_gives_a_valid_view_and_one_line_problems(pairs):
    reading = read_link("&".join(f"{name}={text}" for name, text in pairs))
    assert view_from(reading.view.link) == reading.view
    assert all(len(problem.splitlines()) == 1 for problem in reading.problems)
