"""report.html in a browser, under the policy that the server sends it with."""

import re
from contextlib import contextmanager
from hashlib import sha256

import numpy as np
import pytest

from orecast.chapters.report import render_report
from orecast.reporting.class_figures import COLOURS
from tests.browser import PRINT, chromium, rendered
from tests.classes import ESTIMATE, SEARCH, classified, drilling
from tests.commands import run
from tests.deposits import KRIGING, random_holes, write_project
from tests.projects import modelled

POLICY = (
    "sandbox allow-scripts allow-downloads allow-modals; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data: blob:"
)
ADDRESS = "http://localhost/report"
ODD = '<i>"x"</i> & </script>'
CHAPTERS = ["Resource statement", "Data and ledger", "Domains", "Statistics and top cuts", "Variograms", "Search"]
CHAPTERS += ["Validation", "Change of support", "Simulation", "Classification", "Provenance"]


def report_of(model):
    return render_report(model.findings)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """It has every chapter. One domain has the name of a class, and the other, like the unit, looks like HTML."""
    points = drilling().replace({"rock": {"north": "Measured", "south": ODD}})
    wider = [SEARCH, SEARCH | {"radii": [140, 120, 60], "min_samples": 2, "max_per_octant": 3}]
    return classified(
        tmp_path_factory.mktemp("report"),
        {"calibrate": {"file": "blast.csv", "min_holes": 1}, "smoothing": True},
        {"by_domain": {"Measured": {"top_cut": 1.5, "search": wider}}},
        tables={"points": points},
        name=ODD,
        variables={"CU": {"unit": ODD}},
        domains={"column": "rock"},
        simulations={"s": ESTIMATE | {"realisations": 4, "discretisation": 1, "variogram": "auto"}},
    )


@pytest.fixture(scope="module")
def report(model):
    return report_of(model)


@pytest.fixture(scope="module")
def browser():
    with chromium() as found:
        yield found


@contextmanager
def opened(browser, html, width=1300):
    """The browser is handed the page, and must neither complain nor ask for more."""
    faults, headers = [], {"Content-Security-Policy": POLICY, "Content-Type": "text/html"}
    with browser.new_context(viewport={"width": width, "height": 800}) as context:
        page = context.new_page()
        page.route("**/*", lambda route: route.fulfill(body=html, headers=headers))
        page.on("request", lambda request: request.url == ADDRESS or faults.append(request.url))
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(ADDRESS)
        yield page
    assert not faults


def chapters_in(html):
    return re.findall(r"<h2 .*?</span> (.*?)</h2>", html)


def rows_of(page, caption):
    rows = page.locator("figure.table", has_text=caption).locator("tbody tr")
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent))")


@pytest.mark.slow
def test_warnings_come_first_and_then_the_chapters_in_their_order(browser, model, report):
    with opened(browser, report) as page:
        numbered = [f"{number} {title}" for number, title in enumerate(CHAPTERS, 1)]
        assert page.locator("h2").all_text_contents() == numbered
        assert page.locator("nav a").all_text_contents() == page.locator("h2, h3").all_text_contents()
        assert page.locator("header + .warnings li").all_text_contents() == model.summary["warnings"] != []
        page.get_by_role("link", name="6 Search").click()
        assert page.locator("h2", has_text="Search").bounding_box()["y"] < 50
        captions = page.locator("figcaption b").all_text_contents()
        assert len({*captions}) == len(captions) == page.locator("figure").count()


def test_chapters_that_do_not_apply_vanish(tmp_path):
    keys = {"data": {"points": "points.csv"}, "blocks": {"size": 40}, "density": 2.5}
    estimated = modelled(tmp_path, {"points": drilling()}, **keys, estimates={"cu": ESTIMATE})
    evidence = ["Data and ledger", "Statistics and top cuts", "Variograms", "Search", "Validation", "Provenance"]
    of_blocks = ["Grade and tonnage, not classified", *evidence[:-1], "Change of support", "Provenance"]
    assert chapters_in(html := report_of(estimated)) == of_blocks
    assert "This model is not classified." in html and html == report_of(estimated)
    assert chapters_in(render_report(estimated.analysis(explored=False))) == evidence
    html = report_of(modelled(tmp_path, **keys, simulations={"s": {"variable": "CU", "realisations": 4}}))
    assert chapters_in(html)[1:] == ["Data and ledger", "Search", "Simulation", "Provenance"]
    assert html.index("Tonnes P10") < html.index("The files read.")


@pytest.mark.slow
def test_plots_are_drawn_as_they_come_into_view_and_all_of_them_for_print(browser, report):
    with opened(browser, report, width=400) as page:
        plots, drawn = page.locator("[data-plot]"), page.locator("[data-plot]:has(.main-svg)")
        plots.first.scroll_into_view_if_needed()
        plots.first.locator(".scatterlayer .js-line").first.wait_for()
        assert drawn.count() < 5 and (closed := page.locator("details:not([open])").count()) > 5
        assert page.evaluate("document.documentElement.scrollWidth") == 400
        page.pdf(format="A4")
        assert drawn.count() == plots.count() > 50
        assert page.locator("details:not([open])").count() == closed
        assert page.evaluate("document.documentElement.scrollWidth") == 400


@pytest.mark.slow
def test_paper_has_every_section_and_every_column(browser, tmp_path):
    metals = {f"metal_{number}": drilling()["CU"] * 1000 for number in range(7)}
    estimates = {name: ESTIMATE | {"variable": name} for name in ("CU", *metals)}
    keys = {"tables": {"points": drilling().assign(**metals)}, "estimates": estimates, "domains": {"column": "rock"}}
    html = report_of(classified(tmp_path, {"estimate": "CU"}, **keys))
    # The plots of eight metals would take a minute, and another test draws them all.
    with opened(browser, html.replace("<div data-plot", "<div data-left-out")) as page:
        past_the_edge = """tables => {
          const edge = document.querySelector("main").getBoundingClientRect().right + 1;
          return tables.filter(each => each.getBoundingClientRect().right > edge).length;
        }"""
        assert page.locator("table").evaluate_all(past_the_edge) > 0
        page.evaluate(PRINT)
        page.emulate_media(media="print")
        assert page.locator("table").evaluate_all(past_the_edge) == 0
        assert page.locator("details:not([open])").count() == 0


@pytest.mark.slow
def test_a_class_has_one_colour_and_users_text_stays_text(browser, report):
    wanted = {word.title(): "rgb({}, {}, {})".format(*bytes.fromhex(each[1:])) for word, each in COLOURS.items()}
    with opened(browser, report) as page:
        page.evaluate(PRINT)
        swatches = "cells => cells.map(cell => [cell.textContent, getComputedStyle(cell, ':before').backgroundColor])"
        assert {*map(tuple, page.locator("[data-class]").evaluate_all(swatches))} >= {*list(wanted.items())[1:]}
        assert all(wanted[name] == colour for name, colour in page.locator("[data-class]").evaluate_all(swatches))
        assert page.locator("figure.table", has_text="The domains.").locator("[data-class]").count() == 0
        keys = "keys => keys.map(key => [key.textContent, key.querySelector('.legendpoints path').style.fill])"
        figures = page.locator("[data-plot]", has=page.locator(".legendtext", has_text="Inferred")).all()
        assert [dict(each.locator(".legend .traces").evaluate_all(keys)) for each in figures] == [wanted] * 3
        for each in figures[:2]:
            assert each.evaluate("plot => plot.layout.coloraxis.colorscale")[::2] == [
                [number / 4, colour] for number, colour in enumerate(COLOURS.values())
            ]
        texts = page.locator("main svg text, figcaption, summary, td, th, h1, p, li").all_text_contents()
        odd = [text for text in texts if "script" in text]
        assert len(odd) > 100 and all(ODD in text for text in odd)
        assert page.locator("main i").count() == 0


@pytest.mark.slow
def test_the_tables_of_searches_top_cuts_and_domains_are_the_models(browser, model, report):
    with opened(browser, report) as page:
        first = ["1", "70 x 60 x 30", "20, 0, 0", "020/00", "3", "16", "5", "-", "-"]
        second = ["2", "140 x 120 x 60", "20, 0, 0", "020/00", "2", "16", "5", "3", "-"]
        assert rows_of(page, "cu: the search.") == [[ODD, *first], ["Measured", *first], ["", *second]]
        north, cut = drilling().query("rock == 'north'"), model.summary["estimates"]["cu"]["top_cut"]
        [row] = rows_of(page, "the top cuts of")
        assert row[:4] == [
            "Measured",
            "1.5",
            f"{north['CU'].max():.2f}",
            f"{(north['CU'] > 1.5).sum()} of {len(north)}",
        ]
        statistics = model.summary["analysis"]["cu"]["Measured"]["statistics"]["declustered"]
        assert [row[5], row[7]] == [f"{statistics[key]:#.3g}" for key in ("mean", "coefficient_of_variation")]
        assert float(row[4]) > float(row[5]) and row[8] == f"{cut['metal_removed']:,.0f}"
        counts = [str(len(north)), str(north["hole"].nunique())]
        assert rows_of(page, "The domains.")[1] == ["Measured", "rock: Measured", *counts, "-"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("axes", "blocks", "plots"),
    [("xyz", {"size": 10, "rotation": 20}, 22), ("xy", {"size": 10}, 19), ("xyz", {"file": "points.csv"}, 19)],
)
def test_a_run_writes_a_report_that_needs_nothing_else_and_names_its_inputs(tmp_path, axes, blocks, plots):
    name = "<b>x</b></script>"
    samples = random_holes(np.random.default_rng(0))[[*axes, "CU"]].rename(columns={"CU": name})
    project = write_project(tmp_path, samples, name=name, blocks=blocks, estimates={name: KRIGING | {"variable": name}})
    summary = run(project, tmp_path / "out")
    page = re.sub(r"<script.*?</script>", "", rendered(tmp_path / "out/report.html", tmp_path), flags=re.DOTALL)
    assert page.count('class="js-plotly-plot"') == plots
    assert page.count('class="point"') > 20
    assert "<h1>&lt;b&gt;x&lt;/b&gt;" in page and "<b>x" not in page
    assert f"<td>{summary['resources'][name][0]['blocks']:,}</td>" in page
    assert sha256((tmp_path / "points.csv").read_bytes()).hexdigest() in page
    assert not re.search(r'(src|href)="(http|//)', page)


def test_a_page_is_the_same_whatever_the_state_of_the_templates_cache(model, tmp_path, monkeypatch):
    findings = model.findings

    def page():
        return render_report(findings)

    monkeypatch.setenv("ORECAST_CACHE", str(tmp_path / "cache"))
    first, kept = page(), list(tmp_path.glob("cache/templates/*/*"))
    assert kept and page() == first
    for file in kept:
        file.write_bytes(file.read_bytes()[:20])
    assert page() == first
    monkeypatch.setenv("ORECAST_CACHE", str(kept[0]))
    assert page() == first
