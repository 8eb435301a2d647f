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
