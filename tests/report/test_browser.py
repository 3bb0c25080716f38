"""The page in a real Chromium: the one on PATH, or the one that CHROMIUM names."""

import os
import shutil

import pytest

from rdexkit.report import build
from tests.report.studies import AWKWARD, study

NAMES = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs the playwright package")
    path = next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        pytest.skip("needs Chromium on PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    labels = [*AWKWARD, *(f"constraint_handler=prototype_{number},repair=reflect" for number in range(4))]
    return build(study(labels)).write_html(tmp_path_factory.mktemp("page") / "report.html").as_uri()


@pytest.fixture
def page(browser, address):
    page, complaints, requests = browser.new_page(), [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    yield page
    page.close()
    assert complaints == []
    assert requests == [address]


def test_a_loss_is_drawn_with_its_baseline_alone(page):
    lines = page.locator("#loss-0-0 figure").first.locator("path > title").all_text_contents()
    assert lines == [AWKWARD[0], AWKWARD[2]]


def test_tables_sort(page):
    def column(number):
        return page.locator(f"#table-effects tbody td:nth-child({number})").all_text_contents()

    heading = page.locator("#table-effects th", has_text="Share")
    heading.click()
    shares = [float(cell.split()[0]) for cell in column(2)]
    assert shares == sorted(shares)
    assert column(1)[0] == "a_b%"
    heading.click()
    assert column(1)[0] == "=1+1"
    page.locator("#table-effects th", has_text="Verdict").click()
    assert column(4) == sorted(column(4))


def test_labels_stay_text(page):
    assert page.title() == f"{AWKWARD[0]}: rdexkit report"
    assert page.locator("#variants button").all_text_contents()[:5] == AWKWARD
    assert (page.locator("script").count(), page.locator("img").count()) == (3, 0)


def test_the_charts_follow_the_chosen_problem_and_variants(page):
    caption = page.locator("#convergence figcaption").first
    captions = set()
    for button in page.locator("#problems button").all():
        button.click()
        captions.add(caption.text_content())
    assert len(captions) == 3
    assert page.locator("#boxes rect").count() == 9
    page.locator("#logarithmic").check()
    assert "Evaluations" in page.locator("#convergence svg").first.text_content()
    coloured = page.locator("#ecdf figure:first-child path[stroke-width='2']")
    before = coloured.count()
    page.locator("#variants button[aria-pressed='false']").first.click()
    assert coloured.count() == before + 1
    assert page.locator("#telemetry figcaption").all_text_contents() == ["<b>epsilon"]


def test_long_headings_of_the_heat_map_are_whole(browser, tmp_path):
    given = [
        one
        for dim in (10, 30)
        for n in (1000, 10000)
        for one in study("ab", 2, dim=dim, budget=n, instance=f"{n}")
    ]
    page = browser.new_page()
    page.goto(build(given, problem=1).write_html(tmp_path / "report.html").as_uri())
    spill = "(all) => all.flatMap((x) => [x.scrollHeight - x.clientHeight, x.scrollWidth - x.clientWidth])"
    assert max(page.locator("#table-shares_by_problem th button").evaluate_all(spill)) <= 1
    page.close()


@pytest.mark.parametrize("width", [360, 1366])
def test_the_page_fits_the_screen(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.evaluate("document.querySelectorAll('details').forEach((one) => (one.open = true))")
    page.evaluate("new Promise(requestAnimationFrame)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
