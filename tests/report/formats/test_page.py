import base64
import os
import re
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest
from playwright.sync_api import sync_playwright

import cedant as ce
from cedant.advice.options import Options
from cedant.advice.price import study_price
from cedant.report.content import Picture
from cedant.report.figures import Number
from cedant.report.formats.page import _image
from cedant.report.price import PriceReport
from helpers import close, table_of
from reports import quoted_analysis


@pytest.fixture(scope="module")
def page(analysis, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    analysis.to_html(path)
    return path


@pytest.fixture(scope="module")
def quoted_page(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "quoted.html"
    quoted_analysis().to_html(path)
    return path


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        found = [playwright.chromium.executable_path]
        found += filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
        path = next((path for path in found if Path(path).exists()), None)
        if path is None:
            give_up = pytest.fail if os.environ.get("CEDANT_BROWSER") == "required" else pytest.skip
            give_up("no Chromium found; install it, or run `playwright install chromium`")
        yield playwright.chromium.launch(executable_path=path)


def test_the_page_is_self_contained_and_keeps_names_as_text(page, analysis):
    text = page.read_text(encoding="utf-8")
    links = re.findall(r'(?:src|href)="([^"]*)', text)
    assert all(link.startswith("data:") or f'id="{link[1:]}"' in text for link in links)
    assert not re.search("<[bi]>", text)
    assert "(<code>--level</code>)" in text
    assert "\x1b" not in text + str(analysis)
    assert "[red]" in str(analysis)


def test_doubts_stand_above_the_advice_and_the_contents_below_it(page):
    text = page.read_text(encoding="utf-8")
    assert (
        text.index("look like &lt;i&gt;policies") < text.index('id="advice"') < text.index("<nav")
    )


def test_two_threads_draw_alike_and_leave_the_users_settings():
    inside, release = threading.Event(), threading.Event()

    def draw(ax):
        inside.set()
        release.wait()
        ax.plot([1, 2])

    picture = Picture("", "", draw)
    with matplotlib.rc_context({"lines.linewidth": 7}), ThreadPoolExecutor(2) as pool:
        images = [pool.submit(_image, picture) for _ in range(2)]
        inside.wait()
        matplotlib.rcParams["savefig.pad_inches"] = 3  # the user's thread goes on meanwhile
        release.set()
        images = {image.result() for image in images}
        names = "lines.linewidth", "savefig.pad_inches", "svg.hashsalt"
        assert [matplotlib.rcParams[name] for name in names] == [7, 3, None]
    assert images == {_image(picture)}


def figures(tab, selector):
    texts = tab.locator(selector).all_inner_texts()
    return [float(text.split()[0].replace(",", "").rstrip("%")) for text in texts]


def test_the_control_shows_the_layer_chosen_in_the_market_chosen(browser, page, analysis, report):
    tab, complaints, requests = browser.new_page(viewport={"width": 360, "height": 700}), [], []
    tab.on("console", complaints.append)
    tab.on("pageerror", complaints.append)
    tab.on("request", lambda request: requests.append(request.url))
    tab.goto(page.as_uri())
    for slider, step in {"retention": 4, "limit": 7, "price": 4, "rate": 4}.items():
        tab.locator(f"#{slider}").fill(str(step))
    assert tab.locator("#market output").all_inner_texts() == [
        "Loading 40%, minimum rate 2%",
        "10%",
    ]
    retention, limit = figures(tab, "#layer output")
    assert retention == sorted({row[0] for row in table_of(report, "grid")["rows"]})[4]
    exact = ce.annual_cost(
        analysis.model.total,
        ce.ExcessOfLoss(retention=retention, limit=limit),
        principle=ce.Market(0.4, 0.02),
        cost_of_capital=0.1,
    )
    *amounts, _, share = figures(tab, "#layer td")
    # Three digits are at most half a percent off.
    assert amounts == close(list(exact[:4]), 6e-3)
    assert tab.locator("#layer td").all_inner_texts()[:4] == [str(Number(x)) for x in amounts]
    assert share == pytest.approx(100 * exact.ceded_share, abs=0.051)
    tab.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    assert tab.evaluate("[...document.images].every(image => image.naturalWidth)")
    assert not complaints
    assert [url for url in requests if not url.startswith("data:")] == [page.as_uri()]


def test_the_keyboard_alone_makes_the_advice_flip(browser, page, analysis):
    tab = browser.new_page()
    tab.goto(page.as_uri())
    verdict = tab.locator("#verdict[role=status]")
    assert verdict.inner_text() == "The advice holds."
    tab.get_by_role("link", name="Try it yourself").press("Enter")
    for key in ("Tab", "End", "Tab", "Home"):
        tab.keyboard.press(key)
    assert tab.locator("#rate").get_attribute("aria-valuetext") == "3%"
    assert verdict.inner_text() == "The advice flips: buy nothing."
    assert verdict.get_attribute("class") == "flips"
    best, bare = analysis.recommended, analysis.study.year.positions["none"]
    costs = [0.03 * bare.capital, 4 * best.margin + 0.03 * best.capital, 0.03 * bare.capital]
    assert figures(tab, "#market tr:last-child td") == close(costs, 6e-3)


def test_the_decision_fits_the_first_screen_and_paper_has_what_is_folded(browser, page):
    tab = browser.new_page(viewport={"width": 1280, "height": 900})
    tab.goto(page.as_uri())
    box = tab.locator("#advice").bounding_box()
    assert box["y"] + box["height"] <= 900
    assert not tab.locator("#table-parties").is_visible()
    tab.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert tab.locator("#table-parties").is_visible()


def test_a_phone_shows_every_figure_of_a_layer_without_scrolling(browser, quoted_page):
    tab = browser.new_page(viewport={"width": 390, "height": 800})
    tab.goto(quoted_page.as_uri())
    cells = tab.locator("#table-programme td, #table-quotes td")
    boxes = cells.evaluate_all("cells => cells.map(cell => cell.getBoundingClientRect())")
    assert boxes
    assert all(box["width"] > 50 and box["right"] <= 390 for box in boxes)


@pytest.mark.slow
def test_no_table_of_a_price_is_cut_off_on_a_screen_or_on_paper(browser, tmp_path):
    table = quoted_analysis().study.year.loss
    layers = [ce.ExcessOfLoss(retention=20 * k, limit=20, reinstatements=[1]) for k in (1, 2, 3, 4)]
    price = PriceReport(study_price(table, ce.Tower(*layers), Options()))
    price.to_html(tmp_path / "price.html")
    tab = browser.new_page()
    tab.goto((tmp_path / "price.html").as_uri())
    tab.evaluate("dispatchEvent(new Event('beforeprint'))")
    cut = (
        "tables => tables.filter(t => t.offsetWidth > t.parentNode.clientWidth + 1).map(t => t.id)"
    )
    # A4 has 680 pixels between its margins.
    for media, width in {"screen": 1280, "print": 680}.items():
        tab.emulate_media(media=media)
        tab.set_viewport_size({"width": width, "height": 900})
        assert tab.locator(".table table").evaluate_all(cut) == []
    assert "Ceded" in str(price)
    assert "xs" not in next(line for line in str(price).splitlines() if "A year's total" in line)


def test_without_scripts_the_control_shows_the_advice(browser, page, analysis):
    tab = browser.new_page(java_script_enabled=False)
    tab.goto(page.as_uri())
    assert not tab.locator("#retention").is_visible()
    assert figures(tab, "#market td")[1] == close(analysis.recommended.premium, 6e-3)


def test_names_of_lines_and_quotes_stay_text_in_the_page_and_its_pictures(browser, quoted_page):
    tab, complaints = browser.new_page(), []
    tab.on("pageerror", complaints.append)
    tab.goto(quoted_page.as_uri())
    assert (tab.locator("u").count(), complaints) == (0, [])
    assert "@SUM(A1)</script><u>Re" in tab.locator("#table-programme").inner_text()
    assert "_wind?[31m \u4fdd" in tab.locator("#table-capital_by_line").inner_text()
    address = tab.get_by_alt_text("The programme").get_attribute("src")
    picture = ElementTree.fromstring(base64.b64decode(address.split(",")[1]))
    assert "=2+2 <u>fire</u> $a^$" in [text.strip() for text in picture.itertext()]
