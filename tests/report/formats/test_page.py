import os
import re
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import pytest
from playwright.sync_api import sync_playwright

import cedant as ce
from cedant.report.content import Picture
from cedant.report.formats.page import _image
from helpers import close, table_of


@pytest.fixture(scope="module")
def page(analysis, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    analysis.to_html(path)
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
    assert "(<code>--loading</code>)" in text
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


def test_the_control_shows_the_figures_of_the_layer_chosen(browser, page, analysis, report):
    tab, complaints, requests = browser.new_page(viewport={"width": 360, "height": 700}), [], []
    tab.on("console", complaints.append)
    tab.on("pageerror", complaints.append)
    tab.on("request", lambda request: requests.append(request.url))
    tab.goto(page.as_uri())
    tab.locator("#retention").fill("3")
    tab.locator("#retention").press("ArrowRight")
    tab.locator("#limit").fill("7")

    def shown(selector):
        texts = tab.locator(f"#explorer {selector}").all_inner_texts()
        return [float(text.replace(",", "").rstrip("%")) for text in texts]

    retention, limit = shown("output")
    assert retention == sorted({row[0] for row in table_of(report, "grid")["rows"]})[4]
    exact = ce.annual_cost(
        analysis.model.total,
        ce.ExcessOfLoss(retention=retention, limit=limit),
        principle=ce.premiums.ExpectedValue(0.2),
    )
    *amounts, _, share = shown("td")
    assert amounts == close(list(exact[:4]), 1e-3)
    assert share == pytest.approx(100 * exact.ceded_share, abs=0.051)
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    assert tab.evaluate("[...document.images].every(image => image.naturalWidth)")
    assert not complaints
    assert [url for url in requests if not url.startswith("data:")] == [page.as_uri()]


def test_without_scripts_the_control_shows_the_advice(browser, page, analysis):
    tab = browser.new_page(java_script_enabled=False)
    tab.goto(page.as_uri())
    assert not tab.locator("#retention").is_visible()
    premium = tab.locator("#explorer td").first.inner_text()
    assert float(premium.replace(",", "")) == close(analysis.recommended.premium, 1e-3)
