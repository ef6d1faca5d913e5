import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import cedant as ce
from helpers import close, table_of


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
    assert "<b>" not in text
    assert "(<code>--loading</code>)" in text
    assert "\x1b" not in text + str(analysis)
    assert "[red]" in str(analysis)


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
