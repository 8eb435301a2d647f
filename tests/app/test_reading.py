"""Pointing at plots, their tables, and the words that a student meets."""

import math
import re

import pytest

from app.glossary import terms, terms_in, with_terms
from app.lessons.library import library
from app.links import opening_view, view_from
from app.page.pointing import Place
from app.plots.columns import columns_of
from app.plots.context import RenderContext
from app.plots.spec import Plot, Table
from app.warmup import scenes
from models import catalogue
from tests.app.test_dashboard import request, until, with_dashboard

UNSEEN_SOURCE = re.compile(r"(?i)\bthe (?:paper|worksheet|source|slides)\b|\b(?:eqs?|fig)\. \d")


def lines_at(link, key, x, y, **options):
    view = view_from(link)
    tile = view.tiles_by_key[key]
    picture = tile.draw(view, RenderContext(200, 150, final=False))
    return Place(view, tile, picture, x, y, **options).lines(RenderContext(0, 0))


def test_a_place_on_a_diagram_or_in_the_basins_has_its_outcome():
    assert lines_at("r=3.9", "diagram", 3.2, 0.5) == [
        *("With r = 3.2:", "Settles into a 2-generation cycle.", "at 0.51304 → 0.79946")
    ]
    start, outcome, _ = lines_at("model=coupled-logistic&r=3.8&D=0.15", "basins", 0.201, 0.45)
    assert start == "With x₁(0) = 0.201, x₂(0) = 0.45:" and "4-generation" in outcome
    assert lines_at("r=3.9", "diagram", 3.2, 0.5, hides_verdict=True) == []


def test_a_place_in_the_3d_view_has_the_state_of_the_path():
    (line,) = lines_at("model=gilpin&k=0.9&show=attractor", "attractor", 0, 0)
    assert re.fullmatch(r"The path is nearest at t = [\d.]+: x₁ = [\d.]+, x₂ = [\d.]+, x₃ = [\d.]+", line)


def test_a_table_follows_the_sliders_and_an_enlargement_ends_with_its_tiles():
    async def scenario(dashboard, widgets, sent):
        request(dashboard.board, type="tabulate", tile="series")
        request(dashboard.board, type="enlarge", tile="series")
        widgets["r"].value = 2
        await until(
            lambda: isinstance(table := sent.pictures.get("series"), Table) and table.rows[1][1] == "0.32"
        )
        assert sent.pictures["series"].header == ("generation", "x") and dashboard.state.enlarged == "series"
        dashboard.state.open("model=coupled-ricker")
        assert not dashboard.state.enlarged and not dashboard.state.tabulated

    with_dashboard("r=3.2", scenario)


def test_a_term_is_marked_once_and_never_within_a_link_or_tag():
    marked = with_terms(
        '<p title="chaos"><a href="?">chaos</a>, Lyapunov exponents, chaos, chaotic, recycle</p>'
    )
    assert re.findall(r'data-term="(.*?)">(.*?)<', marked) == [
        ("lyapunov exponent", "Lyapunov exponents"),
        ("chaos", "chaos"),
    ]
    assert marked.startswith('<p title="chaos"><a href="?">chaos</a>')


def test_steps_of_time_are_not_patches_in_step():
    assert "dfn" not in with_terms("solved in steps of one") and "dfn" in with_terms("they are in step")


def test_spellings_mean_the_same_to_python_and_to_javascript():
    assert all(re.fullmatch(r"[a-z][a-z0-9 –-]*[a-z0-9]", spelling) for spelling in terms())


@pytest.mark.parametrize("word", ["equilibrium", "quasiperiodic", "escaped", "undecided", "noisy", "float64"])
def test_the_words_of_verdicts_are_defined(word):
    assert len(terms_in(word)) == 1


@pytest.mark.parametrize("model", catalogue().values(), ids=list(catalogue()))
def test_every_plot_has_a_table_and_no_words_assume_a_source(model):
    words = [model.title, model.summary, *(f"{preset.name} {preset.note}" for preset in model.presets)]
    opening = opening_view(model)
    for view in scenes(opening):
        words += [f"{each.title} {each.help}" for each in view.tiles]
        words += [f"{field.label} {field.help}" for field in view.fields.values()]
    for tile in opening.tiles:
        plot = tile.draw(opening, RenderContext(120, 100, final=False))
        if isinstance(plot, Plot):
            names, columns = zip(*columns_of(plot), strict=True)
            assert all(names) and len({len(column) for column in columns}) == 1, tile.key
            words += [key.label for key in plot.legend()]
    assert not UNSEEN_SOURCE.findall(" ".join(words))


def test_only_populations_boom_and_bust():
    def sentence(link):
        view = view_from(link)
        return view.lab.verdict(view, RenderContext(0, 0)).sentence

    assert sentence("r=3.9").startswith("Booms and busts")
    assert sentence("equations=x[t+1]=1-a*x^2&a=1.9&x_0=0.1&population=0").startswith("Varies chaotically")


def test_lessons_define_these_terms_before_they_use_them():
    steps = [step for lesson in library().built_in for step in lesson.steps]
    text = " ".join(step.setting + step.predict + step.experiment + step.explanation for step in steps)
    text = re.sub(r"<a [^>]*>", "", text)
    for term in (
        *("equilibrium", "multiplier", "period", "transient", "cascade", "chaos", "Lyapunov", "attractor"),
        *("basin", "dispersal", "bifurcation", "quasiperiodic", "solver", "tolerance", "nullcline"),
    ):
        before = text[: re.search(rf"\b{term}", text).start()]
        assert before.count("<strong>") > before.count("</strong>"), term


def test_a_tab_of_starts_that_all_end_alike_shows_where_they_lead():
    view = view_from("model=gilpin&k=0.9&show=starts")
    plot = view.tiles[0].draw(view, RenderContext(200, 200))
    assert "ends alike" in plot.note and len(plot.layers[1].x) > 10


def test_a_multiplier_whose_formula_has_no_value_is_its_limit():
    view = view_from("model=hybrid-long&mu=50")  # Its slope at zero is 50, but the formula gives 0 × ∞.
    names = view.tiles_by_key["cobweb"].draw(view, RenderContext(500, 400)).layers[-1]
    assert names.texts == (f"multiplier {1 - math.log(50) / 2:.3f}".replace("-", "−"), "multiplier 50")
