from urllib.parse import urlencode

from playwright.sync_api import expect


def write(visitor, text):
    visitor.page.fill("#editor textarea", text)
    visitor.settle()


def test_adding_a_harvest_to_a_built_in_model(visit):
    visitor = visit("r=3.5")
    page = visitor.page
    page.get_by_text("Edit these equations").click()
    expect(page.locator("#editor textarea")).to_have_value("x[t+1] = r x (1 - x)")

    write(visitor, "x[t+1] = rx*x*(1 - x) - H")
    expect(page.locator("#editor-place mark")).to_have_text("rx")
    page.get_by_role("button", name="Run", exact=True).click()
    assert visitor.settle().link["model"] == "logistic" and page.is_visible("#editor")

    write(visitor, "x[t+1] = r x (1 − x) − H")
    expect(page.locator(".reading math")).to_contain_text("−H")
    page.get_by_label("H to", exact=True).fill("0.5")
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.locator("#editor")).to_be_hidden()
    assert visitor.settle().slider_ends("H")[1] == 0.5
    assert visitor.set("H", 0).sentence == "Settles into a 4-generation cycle."
    assert "3.449489743" in visitor.tile("doublings").inner_text()
    assert "below zero" in visitor.set("H", 0.5).sentence

    assert visitor.link["model"] == "custom"
    page.reload()
    assert "below zero" in visitor.settle().sentence


def test_a_link_with_a_mistake_opens_the_editor_on_it(visit):
    visitor = visit("model=custom&equations=x[t+1]=r*x*(1-x@<script>&r=3.2")
    expect(visitor.page.locator("#editor-place mark")).to_have_text("@")
    write(visitor, "x[t+1]=r*x*(1-x)")
    visitor.page.keyboard.press("Control+Enter")
    expect(visitor.page.locator("#editor")).to_be_hidden()
    assert "2-generation" in visitor.settle().sentence


def test_each_kind_of_example_opens_in_its_lab(visit):
    visitor = visit()
    visitor.page.get_by_role("link", name="Your own").click()
    visitor.settle()
    for title, tile in (("Hassell", "cobweb"), ("Hénon", "basins"), ("Lorenz", "attractor")):
        visitor.choose("models", title)
        assert "chaotic" in visitor.settle().sentence
        assert visitor.tile(tile).is_visible()


def test_a_question_is_answered_with_a_click(visit):
    visitor = visit("r=1").press("Edit these equations")
    page, text = visitor.page, visitor.page.locator("#editor textarea")
    write(visitor, "N' = rN(1 - N/K) - qEN\nK = 100; unused = 3")
    expect(page.locator(".editor-problem p")).to_have_text("Is time discrete?")
    visitor.press("continuous time")
    expect(page.locator("#editor-place mark")).to_have_text("qEN")
    visitor.press("q × E × N")
    expect(text).to_have_value("dN/dt = rN(1 - N/K) - q E N\nK = 100; unused = 3")
    expect(page.locator("#editor .notes li").last).to_have_text("“unused = 3” is not used.")
    expect(page.get_by_label("K value")).to_have_value("100")
    page.get_by_label("q value").fill("1/4")

    visitor.press("Run")
    expect(page.locator("#facts")).to_contain_text("75")  # K (1 - q E/r)
    expect(page.locator("#sidebar .notes")).to_contain_text("unused = 3")


def test_an_ode_file_opens_in_the_editor(visit):
    visitor = visit().press("Edit these equations")
    page = visitor.page
    content = "# May's map\r\nx' = r*x*(1-x)\r\npar r=3.5\r\ninit x=0.4\r\ndone\r\n".encode("utf-16")
    with page.expect_file_chooser() as chooser:
        page.click("#open-ode")
    chooser.value.set_files({"name": "may.ode", "mimeType": "text/plain", "buffer": content})
    assert visitor.press("generations").press("Run").sentence == "Settles into a 4-generation cycle."
    assert visitor.view.start == (0.4,)

    page.set_input_files("#ode-file", {"name": "empty.ode", "mimeType": "text/plain", "buffer": b""})
    expect(page.locator(".problem-list")).to_contain_text("“empty.ode” is empty")


def test_the_guess_about_populations_is_changed_with_a_click(visit):
    visitor = visit(urlencode({"equations": "x[t+1] = r x - x^3", "r": 2.8, "x_0": 0.5, "population": 1}))
    assert "below zero" in visitor.sentence and "guess" in visitor.page.inner_text("#offers")
    visitor.page.get_by_role("link", name="Allow negative values").click()
    expect(visitor.page.locator("#sentence")).to_contain_text("chaotic")
    assert visitor.link["population"] == "0"


def test_a_value_typed_past_a_sliders_end_widens_it(visit):
    visitor = visit(urlencode({"equations": "N[t+1] = N e^(r (1 - N/K))"})).set("K", "300/3")
    assert visitor.slider_ends("K") == (0, 200) and visitor.link["K_slider"] == "0:200"
    visitor.slider("K").press("ArrowLeft")
    assert visitor.settle().view["K"] == 99.9

    assert visitor.open("model=logistic").set("r", 4.5).slider_ends("r")[1] == 10
    assert visitor.set("r", 3).slider_ends("r")[1] == 10
