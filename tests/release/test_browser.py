"""The built book in Chromium, served on loopback with every other address blocked. Run `make book` first."""

import base64
import io
import re
from functools import cache
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from PIL import Image

from .places import HTML, SOURCES, address_of

PROSE = """() => {
    const article = document.querySelector("article").cloneNode(true);
    article.querySelectorAll("pre, code, script, style, mjx-container").forEach((node) => node.remove());
    return article.textContent;
}"""


@cache
def anchors(path):
    return set(re.findall(r' id="([^"]+)"', path.read_text(encoding="utf-8")))


def share_changed(*addresses):
    """The share of the pixels that differ clearly between two pictures, given as data addresses."""
    pictures = (Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))) for address in addresses)
    first, second = (np.asarray(picture.convert("L"), float) for picture in pictures)
    return np.mean(np.abs(first - second) > 60)


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_page(source, site, visit):
    page = visit(address_of(source))

    assert page.locator("mjx-merror, [data-mjx-error], .math:not(:has(mjx-container))").count() == 0
    assert page.locator("mjx-mtext[style*='color: red']").count() == 0  # an unknown macro
    assert not re.findall(r"\\[a-zA-Z(\[]+|\$|\{(?:glue|ref|doc|numref|cite)|:::", page.evaluate(PROSE))
    for image in page.eval_on_selector_all("article img", "all => all.map(i => [i.alt, i.naturalWidth])"):
        assert " " in image[0]
        assert image[1] > 0

    links = page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")
    for link in (urlsplit(link) for link in links if link.startswith(site)):
        target = HTML / unquote(link.path[1:])
        assert target.is_file(), link
        assert not link.fragment or unquote(link.fragment) in anchors(target), link

    loaded = page.evaluate("performance.getEntries().map(e => [e.name, e.decodedBodySize || 0])")
    assert sum(size for name, size in loaded if "mathjax" not in name.lower()) < 3e6

    if source.suffix == ".ipynb":
        assert any(link.endswith(f"_sources/notebooks/{source.name}") for link in links)
        assert page.locator(".explore").count() > 0
        assert page.locator("details:not([open]) summary", has_text="Check:").count() > 0
        assert any("bibliography.html#" in link for link in links)
    for box in page.locator(".explore").all():
        picture = box.locator("img")
        for slider in box.locator("input").all():
            start, position = picture.screenshot(), slider.input_value()
            away, back = ("ArrowRight", "ArrowLeft") if position == "0" else ("ArrowLeft", "ArrowRight")
            slider.press(away)
            assert picture.screenshot() != start
            slider.press(back)
            assert picture.screenshot() == start
            slider.click(position={"x": 2, "y": 6})
            assert slider.input_value() == "0"
            assert (picture.screenshot() == start) == (position == "0")
            first = picture.get_attribute("src")
            slider.press("End")
            assert share_changed(first, picture.get_attribute("src")) > 0.005  # more than a number in the title
            slider.fill(position)


def test_equations_terms_and_index_are_linked(visit):
    page = visit("notebooks/04_globally_lipschitz.html")
    assert page.locator("a[href='01_mild_solution.html#eq-1-5']").first.inner_text() == "(1.5)"
    assert page.locator("em a[href*='glossary.html#term-source-condition']").count() == 1
    entry = visit("genindex.html").locator("li", has_text="marginal likelihood")
    assert entry.locator("a[href*='09_choosing_the_parameter.html#']").count() == 1


def test_front_page_and_search(visit):
    assert "url=book/introduction.html" in (HTML / "index.html").read_text(encoding="utf-8")
    results = visit("search.html?q=Hadamard").locator("#search-results li a")
    results.first.wait_for()
    assert results.count() > 0


@pytest.mark.parametrize("leave_and_return", ["back", "reload"])
def test_a_sliders_handle_label_and_picture_agree_on_returning(leave_and_return, visit):
    page = visit("notebooks/04_globally_lipschitz.html")
    page.locator(".explore input").first.press("End")
    if leave_and_return == "back":
        visit("book/notation.html").go_back()
    else:
        page.reload()
    page.wait_for_timeout(500)  # a browser puts its forms back some time after the page has loaded

    def shown():
        return page.locator(".explore output").all_inner_texts(), page.locator(".explore img").get_attribute("src")

    on_returning = shown()
    page.locator(".explore input").first.dispatch_event("input")  # redraws for the handles as they stand
    assert shown() == on_returning
