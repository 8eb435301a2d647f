"""A link that holds the verdict back, and a question that is yet to be tried, name no outcome."""

import pytest

from app.links import view_from
from app.page.rendering.drawing import Request, Screen, draw
from app.plots.spec import Labels, Plot, Table
from runtime.pool import Job


def picture(link, key, size=(500, 400), **hidden):
    request = Request(view_from(link), Screen({key: size}), **hidden)
    return draw(request, [key], Job(), True)[0].result


def words(shown):
    if isinstance(shown, Table):
        return " ".join([shown.footer, *(cell for row in shown.rows for cell in row)])
    drawn = [text for layer in shown.layers if isinstance(layer, Labels) for text in layer.texts]
    return " ".join([shown.note, *drawn, *(key.label for key in shown.legend())])


@pytest.mark.parametrize(
    ("link", "key", "outcome", "kept"),
    [
        ("model=coupled-logistic", "basins", "2-cycle", "A B"),
        ("model=coupled-logistic", "attractors", "4-cycle", "%"),
        ("model=coupled-logistic&show=diagram", "multipliers", "2-cycle", ""),
        ("model=rosenzweig-macarthur&K=80", "portrait-N-P", "limit cycle", "N nullcline"),
        ("model=rosenzweig-macarthur&K=45", "equilibria", "stable spiral", "20"),
        ("model=budworm&show=plane", "plane", "2 stable states", "outcome 2"),
        ("r=2.5", "cobweb", "stable", "multiplier −0.5"),
        ("r=3.9", "exponent", "chaos", ""),
    ],
)
def test_a_withheld_picture_keeps_its_marks_and_names_no_outcome(link, key, outcome, kept):
    shown, withheld = picture(link, key), picture(link, key, hides_verdict=True)
    assert outcome in words(shown) and outcome not in words(withheld) and kept in words(withheld)
    if isinstance(shown, Plot):
        marks = [[type(each) for each in p.layers if not isinstance(each, Labels)] for p in (shown, withheld)]
        assert marks[0] == marks[1]


def test_an_equilibrium_is_named_only_once_the_question_has_been_tried():
    before, after = (picture("model=predator-prey", "portrait-N-P", is_predicting=p) for p in (True, False))
    assert "centre" in words(after) and "centre" not in words(before) and "nullcline" in words(before)


def test_otherwise_it_is_named_on_a_phone_too():
    assert "centre" in words(picture("model=predator-prey", "portrait-N-P", (374, 310)))
