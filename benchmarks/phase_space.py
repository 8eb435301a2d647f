"""A phase plane's rate in a drag, and how soon a diagram has its branches.

Name parts to run only those: `drags`, `branches`.
"""

import sys
from functools import partial

from app.links import view_from
from app.plots.context import RenderContext
from app.plots.spec import Plot
from app.view.view import View
from benchmarks.drag import Case, counted_page, rate_of
from benchmarks.measure import at_least, at_most, race
from benchmarks.mouse import CHROMIUM_FLAG
from runtime.cache import results
from tests.browser.driver import boombust_server, chromium

ONE_SPECIES = Case("model=logistic", "r", (0.7, 1), "cobweb")
PHASE_PLANES = (
    Case("model=predator-prey", "r", (0.2, 0.8), "portrait-N-P"),
    Case("model=competitors", "alpha", (0.2, 0.8), "portrait-N1-N2"),
    Case("model=rosenzweig-macarthur", "K", (0.1, 0.9), "portrait-N-P"),
    Case("model=budworm", "r", (0.1, 0.9), "phase-line"),
)
DIAGRAMS = (
    "model=budworm&show=peaks",
    "model=rosenzweig-macarthur&show=peaks",
    "model=gilpin",
    "model=ricker",
    "model=coupled-logistic&show=diagram",
    "model=hutchinson&show=peaks",
    "model=blowflies&show=peaks",
    "model=mackey-glass&show=peaks",
    "model=vano&show=peaks",
    "model=lotka-volterra-6&show=peaks",
    "model=flour-beetles&branches=1",
    "model=hybrid&branches=1",
    "model=measles&show=peaks",
)
SIZE = 700, 520


def drags() -> None:
    """Each case has the one-species lab's drag just before it, over values that no cache holds."""
    with boombust_server() as server, chromium(CHROMIUM_FLAG) as browser:
        server.wait_for("Every lab is ready")
        usual = counted_page(browser, f"{server.url}?{ONE_SPECIES.link}")
        for turn, case in enumerate(PHASE_PLANES):
            low, high = ONE_SPECIES.stretch
            theirs = rate_of(usual, ONE_SPECIES._replace(stretch=(low + 0.0013 * turn, high - 0.0013 * turn)))
            page = counted_page(browser, f"{server.url}?{case.link}")
            ours = rate_of(page, case)
            page.close()
            print(f"  {case.link}: {ours.updates:.1f} updates a second; one species {theirs.updates:.1f}")
            at_least("against the one-species lab", ours.updates / theirs.updates, 0.5)


def _drawn(view: View, context: RenderContext) -> Plot | None:
    picture = view.tiles_by_key["diagram"].draw(view, context)
    return picture if isinstance(picture, Plot) else None


def _until_branches(view: View) -> None:
    """As the page does: a preview, and then the same with whatever it left out."""
    results.clear()
    plot = _drawn(view, context := RenderContext(*SIZE, final=False))
    if context.has_deferred:
        plot = _drawn(view, RenderContext(*SIZE, final=False, adds_deferred=True))
    if not (plot and any("stable" in key.label for key in plot.legend())):
        raise SystemExit(f"NO BRANCHES in {view.link}")


def _until_sharp(view: View) -> None:
    results.clear()
    for final in (False, True):
        _drawn(view, RenderContext(*SIZE, final=final))


def branches() -> None:
    for link in DIAGRAMS:
        print(f" {link}")
        view = view_from(link)
        rivals = {
            "first picture with branches and points": partial(_until_branches, view),
            "sharp diagram with no branches": partial(_until_sharp, view.edited({"branches": False})),
        }
        ours, sharp = race(rivals, rounds=3).values()
        at_most("time to the branches, against the sharp diagram", ours / sharp, 1)


if __name__ == "__main__":
    for part in (branches, drags):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
