"""The map, from stored shapes to the page in headless Chromium."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from coorte.report import write_report
from coorte.report.maps.measures import measures_of
from db import roles
from db.datasets import store_datasets
from db.runs import RunInput, finish_run
from db.vintages import publish
from engine.core.journal import Journal
from engine.core.observations import Input
from engine.jobs import kinds
from engine.prepare.runs import inputs_from_result
from engine.prepare.shapes import matched_shapes, with_shapes
from engine.spec.inputs import InputSpec, ReadOptions
from flows.steps import stored_job
from flows.stored import stored_run
from sources.files import read_bytes
from tests.coorte.report.browsing import serious_faults
from tests.coorte.report.pages import result_of, subject_of, text_of
from tests.db.made_up import started
from tests.shapes import collection, feature, geojson, shapes_input, square

MINUS = "\N{MINUS SIGN}"
ISLES = "<img src=x onerror=alert(1)> Isles"
PLACES = {"R0000": (10, 51), "R0001": (10, 50), "R0002": (11, 50), "R0003": (-5, 40), "Z": (9, 9)}
SHAPES = collection(*(feature(square(*at), code=code, secret="42") for code, at in PLACES.items()))


def mapped(engine):
    """In the central scenario North grows by 50% and then 100%. South loses 10% and then 20%."""
    central = [[100, 150, 200], [1000, 900, 800], [0, 0, 0], [50, 50, 50], [7, 7, 7]]
    high = [[100, 200, 400], *central[1:]]
    people = np.array([central, high])[..., None] * np.ones(3)
    result = result_of(people, ["North", "South", "Empty", ISLES, "Lost"], ("central", "high"))
    file, journal = read_bytes(SHAPES.encode(), "map", "map", ReadOptions()), Journal()
    inputs = [*inputs_from_result("run", result, InputSpec(run="1")), Input("map", file.content)]
    result = with_shapes(result, matched_shapes(inputs, journal))
    use = RunInput("map", "data", 0, dataset_id=store_datasets(engine, [file])[0])
    with started(engine, "small-areas", inputs=[use]) as run_id:
        finish_run(engine, run_id, result)
    return run_id


@pytest.fixture(scope="module")
def report(postgres, tmp_path_factory):
    path = tmp_path_factory.mktemp("map") / "report.html"
    with postgres.fresh() as database:
        write_report(database.engine(), mapped(database.engine()), path)
    return path


def shape(page, area):
    return page.locator(f".land [data-area='{area}']")


def fill(page, area):
    return shape(page, area).evaluate("path => path.style.fill")


def test_a_click_chooses_the_area_and_the_key_gives_its_figure(opened, report):
    page = opened(report)
    shape(page, 2).click()
    expect(page.locator("#area")).to_have_value("South")
    expect(page.locator(".chosen-figure")).to_have_text(f"South {MINUS}20.0%")
    expect(page.locator("#tooltip")).to_contain_text(f"{MINUS}20.0%")
    assert "area=R0001" in page.url
    assert page.locator(".outline").get_attribute("d") == shape(page, 2).get_attribute("d")
    before = shape(page, 2).bounding_box()["width"]
    page.check("[name=zoom]")
    assert shape(page, 2).bounding_box()["width"] > 1.3 * before


def test_the_keys_move_between_neighbours_and_choose_one(opened, report):
    page = opened(report)
    shape(page, 1).click()
    for key, name in ("ArrowDown", "South"), ("ArrowRight", "Empty"), ("ArrowLeft", "South"):
        page.keyboard.press(key)
        expect(page.locator("#tooltip strong")).to_have_text(name)
    expect(page.locator("#area")).to_have_value("North")
    page.keyboard.press("Enter")
    expect(page.locator("#area")).to_have_value("South")


def test_the_colours_follow_year_and_scenario_on_one_scale(opened, report):
    page = opened(report)
    shape(page, 1).click()
    key, colours = page.locator(".key ul").inner_html(), []
    for scenario, year, figure in (0, 0, "0.0%"), (0, 2, "+100.0%"), (1, 2, "+300.0%"):
        page.select_option("#scenario", index=scenario)
        page.locator(".map .slider input").fill(str(year))
        expect(page.locator(".chosen-figure b")).to_have_text(figure)
        assert page.locator(".key ul").inner_html() == key
        colours.append(fill(page, 1))
    assert colours[0] == "rgb(247, 247, 247)"
    assert colours[2] == "rgb(33, 102, 172)"
    assert "hatch" in fill(page, 3)


def test_any_indicator_can_be_shown_and_read_as_a_table(opened, report):
    page = opened(report)
    page.select_option("[name=measure]", label="Aged 65 and over")
    page.locator(".map .tools button").first.click()
    expect(page.locator(".map .title")).to_have_text("Aged 65 and over")
    south = page.locator(".map tbody tr", has_text="South").locator("> *")
    assert south.all_text_contents() == ["South", "R0001", "1,600"]


def test_a_link_restores_what_the_map_shows(opened, report):
    page = opened(report)
    page.select_option("[name=measure]", label="Aged 65 and over")
    assert page.url.endswith("&map=population_65_plus")
    page.reload()
    expect(page.locator(".map .title")).to_have_text("Aged 65 and over")
    page.go_back()
    expect(page.locator(".map .title")).to_contain_text("change since 2020")


def test_the_map_is_accessible(opened, report):
    page = opened(report)
    page.locator(".map .tools button").first.click()
    page.locator(".sheet").press("ArrowDown")
    assert serious_faults(page, ".map") == []


def test_on_a_phone_an_inset_is_named_as_text_and_a_lost_area_is_told(opened, report):
    page = opened(report, 390)
    assert page.locator(".sheet span").all_text_contents() == [ISLES]
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert "for want of a shape: Lost." in page.locator(".map .note").text_content()
    shape(page, 4).click()
    expect(page.locator("#tooltip strong")).to_have_text(ISLES)


def test_a_reader_gets_the_map_of_a_public_vintage_but_no_properties(database, engine, tmp_path):
    run_id, path = mapped(engine), tmp_path / "report.html"

    def seen(table):
        return database.column(f"SELECT count(*) FROM visible.{table}", role=roles.READER)[0]

    assert seen("shapes") == 0
    publish(engine, run_id, "public")
    write_report(database.engine(roles.READER), "public", path, "pt")
    assert "Por falta de contorno, o mapa não mostra: Lost." in text_of(path)
    assert (seen("shapes"), seen("shape_codes")) == (1, 0)


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("projection", "Resident population: change since 2020"),
        ("simulation", "Resident population: change since 2020"),
        ("observed", "Resident population: change since 2015"),
        ("reconciliation", "Revision of the population"),
        ("derived", "Households: change since 2020"),
        ("small-backtest", None),
    ],
)
def test_shapes_change_no_figure_of_any_kind(archive, name, first):
    engine = archive.database.engine()
    (spec, inputs), before = stored_job(engine, archive[name]), stored_run(engine, archive[name])
    after = kinds.compute(spec, [*inputs, shapes_input(geojson(N=square(0, 1), S=square(0, 0)))])
    assert after.tables["diagnostics"].query("component == 'map'")["area"].tolist() == ["N", "S"]
    for key, block in before.result.blocks.items():
        np.testing.assert_array_equal(after.blocks[key].values, block.values)
    for key in set(after.tables) - {"notes", "diagnostics"}:
        pd.testing.assert_frame_equal(after.tables[key], before.result.tables[key])
    measures = measures_of(
        subject_of(after, **before.run.spec), after.tables["indicators"]["scenario"].tolist()[:1]
    )
    assert next((each.label for each in measures), None) == first
