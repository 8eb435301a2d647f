"""A sweep as an animated GIF."""

import io

import numpy as np
import pytest
from PIL import Image, ImageSequence

from app.cli import main
from app.export import gif
from app.export.files import export
from app.export.request import ExportRequest
from app.export.sheet import draw_sheet
from app.links import view_from
from app.view.fields import BadInput
from runtime.pool import Cancelled, Job

SMALL = {"format": "gif", "width": "480", "height": "300", "plot": "series", "frames": "4"}


def animation(link, **options):
    return ExportRequest.parse({"format": "gif"} | options, view_from(link)).animation


def frames_of(content):
    return [
        np.array(frame.convert("RGB")) for frame in ImageSequence.Iterator(Image.open(io.BytesIO(content)))
    ]


def test_render_writes_a_looping_gif_whose_frames_are_the_views(tmp_path, capsys):
    path, size = tmp_path / "sweep.gif", ["--width=480", "--height=300", "--plot=cobweb"]
    assert (
        main(["render", "r=3", "-o", str(path), "--from=2.5", "--to=3,9", "--frames=3", "--fps=4", *size])
        == 0
    )
    assert capsys.readouterr().err.endswith("sweep.gif: 100%\n")
    with Image.open(path) as image:
        assert (image.size, image.n_frames, image.info["duration"], image.info["loop"]) == (
            (480, 300),
            3,
            250,
            0,
        )
    frames = frames_of(path.read_bytes())
    assert all((frame[0, 0] == 255).all() for frame in frames)
    for index, r in enumerate((2.5, 3.2, 3.9)):
        still = export(view_from(f"r={r}"), ExportRequest("png", 480, 300, "cobweb"))
        errors = [np.abs(frame.astype(int) - frames_of(still)[0]).mean() for frame in frames]
        assert np.argmin(errors) == index and errors[index] < 0.5


def test_axes_hold_still_and_hold_every_frame():
    view = view_from("model=ricker")
    request = ExportRequest.parse(SMALL | {"plot": "all"}, view)
    sheets = [draw_sheet(each, request) for each in request.animation.views(view)]
    steady = gif.steadied(sheets)
    for index, part in enumerate(sheets[0].parts):
        if hasattr(part.picture, "y"):
            assert len({(s.parts[index].picture.x, s.parts[index].picture.y) for s in steady}) == 1
            tops = [sheet.parts[index].picture.y.range[1] for sheet in sheets]
            assert steady[0].parts[index].picture.y.range[1] >= 0.99 * max(tops)
    cobweb = next(part.picture for part in steady[0].parts if part.tile.key == "cobweb")
    assert max(cobweb.layers[1].x) == cobweb.x.range[1], "the curve reaches the edge"
    margins = [frame[80:-20, :40] for frame in frames_of(export(view, ExportRequest.parse(SMALL, view)))]
    assert margins[0].min() < 128 and all((margin == margins[0]).all() for margin in margins)


def test_a_frame_that_escapes_does_not_flatten_the_rest():
    view = view_from("model=logistic")
    request = ExportRequest.parse(SMALL | {"from": "3.5", "to": "4.4"}, view)
    steady = gif.steadied([draw_sheet(each, request) for each in request.animation.views(view)])
    assert steady[-1].parts[0].picture.y.range == pytest.approx((0, 1), abs=0.05)


def test_progress_only_rises_and_a_cancelled_job_stops(monkeypatch):
    view, seen, save = view_from("model=ricker"), [], gif.save
    request, job = ExportRequest.parse(SMALL | {"plot": "diagram"}, view), Job()

    def watched(*arguments):
        seen.append(job.progress)
        job.cancelled = len(seen) == 6
        return save(*arguments)

    monkeypatch.setattr(gif, "save", watched)
    with job.active():
        export(view, request)
        assert seen == sorted(set(seen)) and 0 < seen[0] < seen[-1] < job.progress == 1
        with pytest.raises(Cancelled):
            export(view, request)
    assert len(seen) == 6


@pytest.mark.parametrize(
    ("link", "options", "setting", "values"),
    [
        ("model=logistic", {}, "r", (2.8, 3.4, 4)),
        ("x_range=3.82:3.86", {}, "r", (3.82, 3.84, 3.86)),
        ("model=logistic", {"from": "4", "to": "3"}, "r", (4, 3.5, 3)),
        ("model=logistic", {"sweep": "cobweb", "to": "1"}, "cobweb", (0, 1)),
        (
            "model=logistic",
            {"sweep": "twin_gap", "from": "1e-9", "to": "1e-5"},
            "twin_gap",
            (1e-9, 1e-7, 1e-5),
        ),
        ("model=coupled-logistic", {"sweep": "D"}, "D", (0, 0.25, 0.5)),
        ("model=gilpin", {}, "k", (0.97, 0.991, 1.012)),
    ],
)
def test_what_is_swept(link, options, setting, values):
    found = animation(link, frames="3", **options)
    assert (found.setting, found.values) == (setting, values)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frames": "201"}, "frames cannot be “201”: it must be a whole number from 2 to 200"),
        ({"fps": "nan"}, "fps cannot be “nan”"),
        ({"sweep": "K"}, "sweep cannot be “K”: it must be one of r, x_0"),
        ({"to": "11"}, "to cannot be “11”: it must be a number from 0 to 10"),
        ({"from": "3", "to": "3"}, "two different ends"),
        ({"width": "4000", "height": "2000"}, "a GIF's frame may have 2,304,000 pixels at most"),
        ({"width": "1920", "height": "1080", "frames": "49"}, "may have 48 frames at most"),
        ({"format": "png", "frames": "9"}, "frames is an option of a GIF only"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_is_drawn(options, message):
    with pytest.raises(BadInput, match=message):
        animation("model=logistic", **options)
