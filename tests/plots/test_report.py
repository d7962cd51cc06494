import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from casuc.check import check_schedule
from casuc.io import Result
from casuc.plots import write_report

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "microsoft-edge")
BROWSER = next(filter(None, map(shutil.which, BROWSERS)), None)
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture
def page(tmp_path):
    def written(case, result):
        write_report(case, result, tmp_path / "report.html")
        return re.sub('base64,[^"]*', "", (tmp_path / "report.html").read_text(encoding="utf-8"))

    return written


def verdict(html):
    return re.search('<section id="verdict".*?</section>', html, re.DOTALL).group()


@pytest.mark.filterwarnings("error", "ignore:.*deprecated.* use ")
def test_verdict_cost_and_gap_come_before_the_figures(one_bus, page):
    case, result = one_bus
    html = page(case, replace(result, lower_bound=1089.0))
    assert re.findall(r'id="(\w+)"', html) == [
        "verdict", "cost", "gap", "commitment", "generation", "relaxed_vs_rescaled", "voltages", "line_loading",
        "prices", "violations",
    ]  # fmt: skip
    assert "<h2>Feasible</h2>" in html and ">1,100.00<" in html and "1.000 %" in html
    assert "<strong>" not in verdict(html)


def test_the_checker_overrules_the_result(one_bus, page):
    case, result = one_bus
    html = verdict(page(case.scaled(1.2), replace(result, cost=5.0, relaxed=None)))
    assert "No feasible schedule found" in html
    assert "period 1, bus 7: 10.0 MW missing" in html
    assert "gives its status as feasible" in html and "it costs 1,100.00" in html


def test_a_result_without_a_schedule_says_why(six_bus, page):
    html = page(six_bus.scaled(2), Result("infeasible", messages=("<script>too much load",)))
    assert "Infeasible" in verdict(html) and "&lt;script&gt;too much load" in verdict(html)
    assert "period 17, the system: 175.8 MW missing" in verdict(html)  # 2 x 256 + 3.84 - 340
    assert "<img" not in html


def test_a_claim_of_infeasibility_without_a_proof_is_only_quoted(six_bus, page):
    assert "According to the result" in verdict(page(six_bus, Result("infeasible")))


def test_a_schedule_of_nans_is_reported(one_bus, page):
    case, result = one_bus
    nan = np.full((1, 1), np.nan)
    broken = replace(result, schedule=replace(result.schedule, on=nan, p=nan, vm=nan))
    assert "not a finite number" in verdict(page(case, broken))


@pytest.mark.skipif(BROWSER is None, reason="no browser on PATH")
def test_a_browser_shows_the_page_without_errors_or_requests(six_bus, made_up, tmp_path):
    from playwright.sync_api import sync_playwright

    path = tmp_path / "report.html"
    write_report(six_bus, made_up(six_bus), path)
    requests, errors = [], []
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=BROWSER, args=OFFLINE).new_page()
        tab.on("request", lambda request: requests.append(request.url))
        tab.on("console", lambda message: errors.append(message.text))
        tab.on("pageerror", lambda error: errors.append(error))
        tab.goto(path.as_uri())
        assert tab.inner_text("h1") == "<i>Süd</i>"
        assert set(tab.locator("#generation td:first-child").all_inner_texts()) == set(six_bus.units.names)
        assert tab.locator("b, i, script").count() == 0
        assert tab.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 5
        tab.set_viewport_size({"width": 400, "height": 800})
        assert tab.evaluate("document.documentElement.scrollWidth") <= 400
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]


def test_a_result_of_another_case_is_warned_of_once(one_bus, page, caplog):
    case, result = one_bus
    page(case.scaled(0.8), result)
    assert ["another case" in message for message in caplog.messages] == [True]


def test_a_bound_above_the_cost_shows_no_gap(one_bus, page):
    case, result = one_bus
    assert "no valid lower bound" in page(case, replace(result, lower_bound=1200.0))


def test_shed_load_comes_first_and_each_device_has_a_section(devices, page):
    html = page(*devices)
    assert "Feasible, but sheds load" in verdict(html) and "15.0 MWh of load" in verdict(html)
    sections = re.findall(r'<section id="(\w+)"', html)
    assert sections[:5] == ["verdict", "shed", "commitment", "generation", "storage"] and "dc_lines" in sections
    cells = " | ".join(re.findall(r"<td[^>]*>(.*?)</td>", html))
    assert "2 | 15.0 | 30.0 | 2 |" in cells
    assert "&lt;b&gt;Cell | 2 | 20.0 | 7.0 | 3.0 | 10.0 | 10.5" in cells
    assert "1 | 1 → 2 | 0.0 to 60.0 | 50.0 | 50.0 | 6.0" in cells
    assert all(cost in html for cost in ("Storage 6.00", "DC lines 50.00", "Shedding 15,000.00"))


def test_the_bound_includes_the_own_cost(one_bus, page):
    case, result = one_bus
    html = page(case, replace(result, own_cost=900.0, lower_bound=1980.0))
    assert "2,000.00 in all" in html and "1.000 %" in html and "<strong>" not in verdict(html)


def test_a_broken_own_row_stays_broken(one_bus, page):
    case, result = one_bus
    found = check_schedule(case, result.schedule)
    html = page(case, replace(result, status="not_found", verdict=replace(found, worst=found.worst | {"own": 0.25})))
    assert "No feasible schedule found" in verdict(html) and "broken by 0.25" in html
