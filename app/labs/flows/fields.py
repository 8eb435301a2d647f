"""The settings that flows have beyond their parameters and starts."""

import itertools
from dataclasses import replace

from app.labs.axes import variable_label
from app.labs.bifurcations.branches import BRANCHES, EXPLAIN
from app.labs.bifurcations.hysteresis import HYSTERESIS_FIELDS
from app.labs.flows.artefact import SOLVERS
from app.labs.flows.phase_plane import plane_fields
from app.labs.flows.scene import AXES
from app.labs.flows.starts import slice_key
from app.plots.words import symbol
from app.view.fields import Choice, Field, Flag, Number, Place, Window
from models.model import Model

TABS = (
    ("peaks", "Peak diagram"),
    ("attractor", "Attractor"),
    ("plane", "Parameter map"),
    ("stability", "Equilibria and twins"),
    ("starts", "Starts"),
    ("artefact", "Real or artefact?"),
)

_LONGEST_RUN = 1e6


def flow_fields(model: Model) -> list[Field]:
    span = model.span or 100
    opening = "peaks" if model.diagram else "attractor"
    fields = [
        Choice("show", opening, "view", place="tabs", options=TABS),
        Choice(
            "solver",
            "rk23",
            "solver",
            "A conventional solver ignores whatever is smaller than its tolerance.",
            "top",
            options=SOLVERS,
        ),
        Number(
            "tolerance",
            1e-5,
            "tolerance",
            "The error that the solver may make in each step.",
            "top",
            limits=(1e-13, 0.1),
            slider=(1e-12, 1e-2),
            log=True,
        ),
        Flag("log", False, "logarithmic axes", "Shows how deep the crashes go.", "top"),
        Flag("twin", False, "twin start", "A second run that begins almost the same.", "top"),
        Number(
            "duration",
            model.span,
            "length of the run",
            "The time that the portraits cover. Once it is set, the time plot covers all of it too.",
            limits=(1e-6, _LONGEST_RUN),
            slider=(span / 50, span * 200),
            log=True,
        ),
        Number(
            "twin_gap",
            0.0001,
            "gap between the twins",
            "How much more of the first species the twin starts with.",
            limits=(1e-15, 1e6),
            slider=(1e-12, 1),
            log=True,
        ),
        Number(
            "transient",
            None,
            "time discarded",
            "Left out of the diagram and the portraits, so that only the long run shows.",
            limits=(0, _LONGEST_RUN),
            slider=(0, span),
        ),
        Number(
            "turn", 30, "turn of the 3-D view", "In degrees. Or drag the box.", limits=(-180, 180), play=True
        ),
        Number("tilt", 22, "tilt of the 3-D view", "In degrees above the floor.", limits=(-90, 90)),
        Window("t_range"),
        *(Window(f"window{number}") for number in (1, 2, 3)),
        Window("slice_x", limits=(-1e15, 1e15)),
        Window("slice_y", limits=(-1e15, 1e15)),
    ]
    if len(model.variables) > 1:
        fields += plane_fields(model)
    return fields + _choices_of_parameters(model) + _choices_of_variables(model)


def _choices_of_parameters(model: Model) -> list[Field]:
    options = tuple((p.name, f"{symbol(p.name)}, {p.label}") for p in model.parameters)
    if not options:
        return []
    place: Place = "top" if len(options) > 1 else "hidden"
    across = "The parameter along the diagram's horizontal axis."
    fields: list[Field] = [
        Choice(
            "sweep", options[0][0], "diagram over", across, place, ("x_range", "y_range"), options=options
        ),
        BRANCHES,
        EXPLAIN,
        replace(HYSTERESIS_FIELDS[0], place="top"),
        *HYSTERESIS_FIELDS[1:],
    ]
    if len(options) > 1:
        up = "The parameter along the map's vertical axis."
        against = Choice("against", options[1][0], "against", up, "top", ("against_range",), options=options)
        fields += [against, Window("against_range")]
    return fields


def _choices_of_variables(model: Model) -> list[Field]:
    options = tuple((each.name, variable_label(each)) for each in model.variables)
    fields: list[Field] = []
    if len(options) > 1:
        quantities = tuple(({"total": "total"} | dict(options)).items())
        quantities = quantities[1:] + quantities[:1]
        fields.append(
            Choice(
                "quantity",
                options[0][0],
                "plot",
                "What the diagram shows.",
                "top",
                ("y_range",),
                options=quantities,
            )
        )
    if len(options) > 2:
        pairs = tuple(
            (slice_key(i, j), f"{symbol(a.name)} and {symbol(b.name)}")
            for (i, a), (j, b) in itertools.combinations(enumerate(model.variables), 2)
        )
        explanation = "The two starts that vary; the others keep their values."
        fields.append(
            Choice("slice", "12", "slice through", explanation, "top", ("slice_x", "slice_y"), options=pairs)
        )
    if len(options) > len(AXES):
        explanation = "One of the three variables that the 3-D view and the portraits show."
        fields += [
            Choice(
                name,
                options[k][0],
                f"{('first', 'second', 'third')[k]} axis",
                explanation,
                "more",
                (f"window{k + 1}",),
                options=options,
            )
            for k, name in enumerate(AXES)
        ]
    return fields
