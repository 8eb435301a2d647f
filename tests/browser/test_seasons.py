def test_one_click_shows_that_the_chaos_depends_on_the_step(visit):
    visitor = visit()
    visitor.page.get_by_role("link", name="Seasons").click()
    assert "chaotically" in visitor.settle().sentence
    assert "10.348907" in visitor.tile("doublings").inner_text()
    visitor.page.get_by_role("radio", name="Exact seasons").click()
    assert visitor.settle().sentence == "Settles into a 2-season cycle."
    assert "40.29153" in visitor.tile("doublings").inner_text()
    assert visitor.link["step"] == "0"


def test_plots_follow_the_season_length(visit):
    visitor = visit("model=hybrid&step=0")
    keys = ("diagram", "cobweb", "within", "sawtooth", "series")
    before = [visitor.picture(key) for key in keys]
    visitor.drag(visitor.on_slider("tau", 0.47), visitor.on_slider("tau", 0.2))
    assert visitor.sentence == "Settles at an equilibrium."
    assert all(visitor.picture(key) != old for key, old in zip(keys, before, strict=True))
    assert (
        visitor.set("show", "threshold").click("threshold", 20, 10).sentence == "Settles at an equilibrium."
    )


def test_an_overlay_says_where_it_turns_negative(visit):
    visitor = visit("model=hybrid&show=map").set("eq13", True)
    assert "short seasons with a search is negative from" in visitor.tile("cobweb").inner_text()


def test_the_grid_steps_through_a_season_and_its_link_repeats_it(visit):
    visitor = visit("model=individuals&seed=7")
    before = visitor.picture("grid")
    visitor.page.get_by_label("Increase round shown").click()
    assert "Season 2, round 3" in visitor.settle().tile("grid").inner_text()
    assert before != visitor.picture("grid") == visit("model=individuals&seed=7&round=3").picture("grid")


def test_a_short_search_keeps_more_runs_alive(visit):
    legend = (
        visit("model=individuals&show=survival").tile("survival").locator(".legend span").all_inner_texts()
    )
    one, two, forty = (int(entry.split()[-1].rstrip("%")) for entry in legend)
    assert one > 95 and 60 < two < 75 and forty < 11
