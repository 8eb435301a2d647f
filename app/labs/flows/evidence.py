"""Says when a flow's time plot will bear its verdict out, if the stretch on show does not."""

from app.labs.flows.run import community
from app.labs.flows.series import time_window
from app.plots.words import figure
from app.view.fields import BadInput
from app.view.view import Offer, View
from kernels.flows.measures import settling_time
from kernels.outcomes import Outcome
from models.typed import round_reach

_ROOM = 1.25  # The longer run goes on for this many times the wait.


def series_remark(view: View, outcome: Outcome) -> Offer | None:
    living, shown = community(view), time_window(view, opening=not community(view).is_line)[1]
    if view["t_range"]:
        return None
    time = settling_time(living.system, living.start, outcome, 2 * max(outcome.time, shown))
    if time <= shown:
        return None
    settling = f"It settles only from about t = {figure(time, 2)}."
    remark = "The time plot ends before that." if outcome.lost else settling
    longer = round_reach(_ROOM * time / 2)
    try:
        return Offer(remark, f"Show it until {figure(longer)}", view.edited({"duration": longer}).link)
    except BadInput:  # No run may be that long.
        return Offer(remark)
