"""The page that every lab shares, tried on the one-species lab."""

import numpy as np
import pytest
from PIL import Image

from tests.browser.driver import PHONE, Server, Visitor, free_port

LINKED = ("diagram", "exponent", "cobweb", "series", "return-map", "distribution", "doublings")


def test_it_opens_finished_and_fits_a_projector(visit):
    visitor = visit()
    assert visitor.sentence == "Settles into an 8-generation cycle."
    assert "3.569691610" in visitor.tile("doublings").inner_text()
    overflow = "(box) => Math.max(box.scrollHeight - box.clientHeight, box.scrollWidth - box.clientWidth)"
    for selector in ("html", "#sidebar", '[data-tile="doublings"] .words'):
        assert visitor.page.locator(selector).evaluate(overflow) <= 0, selector


def test_plots_follow_a_slider_before_it_is_let_go(visit):
    visitor = visit("r=2.9")
    before = {key: visitor.picture(key) for key in LINKED}
    mouse = visitor.page.mouse
    mouse.move(*visitor.on_slider("r", 2.9 / 4))
    mouse.down()
    for r, words in [(3.2, "2-generation"), (3.9, "chaotic"), (3.5, "4-generation")]:
        mouse.move(*visitor.on_slider("r", r / 4), steps=15)
        assert words in visitor.settle().sentence
    mouse.up()
    visitor.settle()
    assert [key for key in LINKED if visitor.picture(key) == before[key]] == []
    assert (
        visitor.link["r"]
        == visitor.box("r").input_value()
        == visitor.slider("r").get_attribute("aria-valuetext")
    )


def test_clicks_set_the_parameter_and_the_start(visit):
    link = visit().click("diagram", 3.2, 0.3).click("cobweb", 0.7, 0.2).link
    assert (float(link["r"]), float(link["x_0"])) == pytest.approx((3.2, 0.7), abs=0.005)


def test_zoom_reload_back_and_reset(visit):
    visitor = visit()
    whole = visitor.axes("diagram")
    once = visitor.zoom("diagram", (3.4, 3.7), (0.3, 0.6)).axes("diagram")
    assert np.array(once) == pytest.approx(np.array([(3.4, 3.7), (0.3, 0.6)]), abs=0.006)
    twice = visitor.zoom("diagram", (3.55, 3.58), (0.45, 0.55)).set("r", 3.566).axes("diagram")
    assert visitor.axes("exponent")[0] == twice[0] == pytest.approx([3.55, 3.58], abs=0.001)
    assert visitor.slider_ends("r")[0] == pytest.approx(3.55, abs=0.001)

    assert visitor.link["r"] == "3.566"
    again = visit(visitor.page.url.partition("?")[2])
    assert (again.axes("diagram"), again.sentence) == (twice, "Settles into a 16-generation cycle.")

    visitor.page.get_by_label("Back to the last zoom").first.click()
    assert visitor.settle().axes("diagram") == once
    visitor.page.get_by_label("Reset the zoom").first.click()
    assert visitor.settle().axes("diagram") == whole


def test_the_wheel_zooms_until_float64_runs_out(visit):
    visitor = visit("r=3.2")
    visitor.page.mouse.move(*visitor.on_plot("diagram", 3.2, 0.5))
    for _ in range(40):
        visitor.page.mouse.wheel(0, -400)
    (low, high), _ = visitor.settle().axes("diagram")
    assert 0 < high - low < 1e-12
    assert "float64 has run out" in visitor.tile("diagram").inner_text()
    assert visitor.problems == ""


def test_the_keyboard_moves_sliders_and_zooms(visit):
    visitor = visit("r=3.2")
    visitor.slider("r").press("ArrowRight")
    visitor.tile("diagram").locator(".plot").press("+")
    link = visitor.settle().link
    assert (link["r"], link["x_range"]) == ("3.21", "3.1:3.7")


def test_play_sweeps_until_it_is_stopped(visit):
    visitor = visit("r=2.95")
    play = visitor.page.get_by_label("Play r growth rate")
    play.click()
    visitor.page.get_by_text("2-generation").wait_for()
    play.click()
    assert float(visitor.settle().link["r"]) > 3
    assert visitor.link == visitor.link


def test_a_bad_value_is_named_and_the_picture_stays(visit):
    visitor = visit("r=3.2")
    before = visitor.picture("series")
    for text in ("abc", "nan", "11", "<img src=x onerror=alert(1)>"):
        assert f"“{text}”: it must be a number from 0 to 10" in visitor.set("r", text).problems
        assert visitor.page.input_value('[name="r"]') == "3.2"
    visitor.press("Dismiss")
    assert visitor.picture("series") == before
    assert "4-generation" in visitor.set("r", " 3,5 ").sentence


def test_a_link_with_a_bad_value_keeps_its_others(visit):
    visitor = visit("model=Ricker&x_0=nan&r=2.3?utm_source=mail")
    assert "x_0 cannot be “nan”" in visitor.problems
    assert visitor.link == {"v": "1", "model": "ricker", "r": "2.3"}


def test_only_jumps_enter_the_history(visit):
    visitor = visit("r=3.3").set("r", 3.4).set("r", 3.2)
    assert visitor.link["r"] == "3.2"
    assert "order inside the chaos" in visitor.choose_preset("Period 3 (3.84)").text(".preset-note")
    visitor.page.go_back()
    visitor.page.get_by_text("2-generation").wait_for()
    assert visitor.link["r"] == "3.2"


def test_the_downloaded_png_shows_the_zoomed_view_and_opens_again(visit):
    def branches(path):
        """Dark lines crossed by a vertical cut near the right edge of the plot."""
        dark = np.asarray(Image.open(path).convert("RGB"))[140:490, 900].max(axis=1) < 110
        return int((dark[1:] & ~dark[:-1]).sum())

    visitor = visit("r=3.1").zoom("diagram", (3.05, 3.4), (0.3, 0.95))
    assert branches(visitor.export(plot="diagram", width=960, height=600)) == 2
    path = visitor.zoom("diagram", (3.1, 3.3), (0.7, 0.9)).export()
    assert (Image.open(path).size, branches(path)) == ((960, 600), 1)

    other = visit("model=ricker")
    other.page.set_input_files("#png-file", path)
    other.page.wait_for_url("**model=logistic**")
    assert other.settle().link == visitor.link


def test_one_click_on_download_saves_one_file(visit):
    visitor, saved = visit("r=3.2"), []
    visitor.page.on("download", lambda download: saved.append(download.suggested_filename))
    visitor.export(format="csv", plot="series")
    assert not visitor.page.is_visible("#export-dialog")
    visitor.export(format="svg", width=300, height=300)
    visitor.set("r", 3.3)
    assert saved == ["logistic_r=3.2_series.csv", "logistic_r=3.2_series.svg"]


def test_the_slider_its_number_and_the_marker_move_before_the_server_answers(browser, server):
    visitor, held = Visitor(browser, server.url), []

    def relay(socket):
        far_end = socket.connect_to_server()
        socket.on_message(lambda message: held.append((far_end, message)) if held else far_end.send(message))

    visitor.page.route_web_socket("**/ws*", relay)
    visitor.open("r=2.9")
    held.append(None)
    visitor.page.mouse.click(*visitor.on_slider("r", 3.5 / 4))
    visitor.page.wait_for_timeout(100)
    shown = float(visitor.box("r").input_value())
    assert shown == pytest.approx(3.5, abs=0.02) and "equilibrium" in visitor.sentence
    assert visitor.marker("diagram") == visitor.marker("exponent") == shown
    messages, held[:] = held[1:], []
    for far_end, message in messages:
        far_end.send(message)
    assert "4-generation" in visitor.settle().sentence and visitor.marker("diagram") == shown
    visitor.context.close()


def test_the_arrow_keys_move_a_slider_that_is_zoomed_to_the_last_digits(visit):
    visitor = visit("r=3.6000000000005&x_range=3.6:3.600000000001")
    visitor.slider("r").press("ArrowRight")
    assert 3.6000000000005 < float(visitor.settle().link["r"]) < 3.6000000000006


def test_choosing_another_model_ends_a_sweep(visit):
    visitor = visit("r=2.95")
    visitor.page.get_by_label("Play r growth rate").click()
    assert visitor.choose("models", "Ricker map").link == visitor.link
    assert "2-generation" in visitor.set("r", 2.3).sentence


def test_a_refused_export_or_upload_says_why(visit):
    visitor = visit()
    visitor.page.set_input_files("#png-file", {"name": "a.png", "mimeType": "image/png", "buffer": b"text"})
    visitor.page.get_by_text("“a.png” is not a PNG").wait_for()
    visitor.press("Export").page.get_by_label("Width in pixels").fill("99999")
    visitor.page.get_by_role("button", name="Download").press("Enter")
    assert "from 200 to 8000" in visitor.page.get_by_text("“99999”").inner_text()


def test_dark_theme_recolours_the_plots(visit):
    visitor = visit(color_scheme="dark")
    dark = visitor.picture("diagram")
    visitor.page.click("#theme")
    assert visitor.settle().picture("diagram") == visit().picture("diagram") != dark


def test_a_phone_stacks_everything_and_takes_taps(visit):
    visitor = visit(**PHONE)
    assert visitor.page.evaluate("document.documentElement.scrollWidth") == 390
    visitor.page.touchscreen.tap(*visitor.on_plot("diagram", 3.2, 0.3))
    assert "2-generation" in visitor.settle().sentence


def test_embedding_hides_the_frame_and_survives_edits(visit):
    visitor = visit("embed=1&r=3.2")
    assert not visitor.page.is_visible("#masthead")
    assert visitor.set("r", 3.5).link["embed"] == "1"


def test_panel_serve_works_too(visit):
    port = free_port()
    with Server("-m", "panel", "serve", "app/main.py", "--port", str(port), port=port) as server:
        visitor = visit("r=3.2", url=f"{server.url}main")
        assert "4-generation" in visitor.set("r", 3.5).sentence
        visitor.page.close()
        assert "Traceback" not in server.log
