"""Every formula on the website shows all that its source says, and can be seen whole on a phone."""

import pytest
from playwright.sync_api import TimeoutError as BrowserTimeout

from book._ext.wrapping import pieces

from .formulas import DROPPED_SIGNS, GLYPHS, formulas_in, not_drawn
from .places import SOURCES, address_of

OPEN_FOLDS = """() => {
    document.querySelectorAll("article details").forEach((fold) => (fold.open = true));
    document.querySelectorAll("article .toggle-hidden .toggle-button").forEach((button) => button.click());
    document.getAnimations().forEach((animation) => animation.finish());
}"""
DRAWN = f"""() => [...(window.MathJax?.startup?.document?.math ?? [])]
    .map((item) => [item.math, ({GLYPHS})(item.typesetRoot)])"""

# Follow the span of a formula's glyphs up through the boxes round it. A box that scrolls brings all that lies to the
# right of its left edge into view. A box that hides its overflow, or the page itself, must hold the whole span.
CUT_OFF = """() => [...(window.MathJax?.startup?.document?.math ?? [])].filter((item) => {
    const glyphs = [...item.typesetRoot.querySelectorAll("mjx-math :is(mjx-mi, mjx-mn, mjx-mo, mjx-mtext)")]
        .map((glyph) => glyph.getBoundingClientRect())
        .filter((rectangle) => rectangle.width);
    let left = Math.min(...glyphs.map((rectangle) => rectangle.left));
    let right = Math.max(...glyphs.map((rectangle) => rectangle.right));
    for (let box = item.typesetRoot; box !== document.body; box = box.parentElement) {
        const overflow = getComputedStyle(box).overflowX;
        const edges = box.getBoundingClientRect();
        if (overflow === "visible") continue;
        if (left < edges.left - 1) return true;
        if (overflow === "auto" || overflow === "scroll") [left, right] = [edges.left, edges.right];
        else if (right > edges.right + 1) return true;
    }
    return left < 0 || right > innerWidth;
}).map((item) => item.math)"""
# The first words of each passage that holds more than it has room for.
TOO_WIDE = """() => [...document.querySelectorAll("article :is(p, li, h1, h2, h3, summary)")]
    .filter((passage) => passage.scrollWidth > passage.clientWidth + 1)
    .map((passage) => passage.textContent.slice(0, 60))"""


# For each displayed formula that may wrap, its text and the number of lines that it fills. A piece begins a new line if
# it starts to the left of the end of the piece before it. The equation's number does not count.
LINES = """() => [...document.querySelectorAll("article div.math.wrapping")].map((formula) => {
    const boxes = [...formula.querySelectorAll("mjx-container")].map((piece) => piece.getBoundingClientRect());
    if (formula.matches(".numbered")) boxes.pop();
    const breaks = boxes.filter((box, index) => index > 0 && box.left < boxes[index - 1].right - 1);
    return [formula.textContent, breaks.length + 1];
})"""
# The displayed formulas that must be scrolled sideways.
SCROLLED = """() => [...document.querySelectorAll("article div.math")]
    .filter((formula) => [formula, ...formula.children].some((box) => box.scrollWidth > box.clientWidth + 8))
    .map((formula) => formula.textContent)"""


def squeezed(tex):
    return "".join(tex.split())


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_formulas_are_drawn_whole(source, visit):
    page = visit(address_of(source))
    page.evaluate(OPEN_FOLDS)
    drawn = page.evaluate(DRAWN)

    given_to_mathjax = [squeezed(tex) for tex, _ in drawn]
    written = [piece for tex in formulas_in(source) for piece in pieces(tex)]
    not_given = [tex for tex in written if not any(squeezed(tex) in given for given in given_to_mathjax)]
    advice = "Pair the dollar signs, put no space just inside them, and set a $$ formula between blank lines."
    assert not not_given, f"The page does not show these as formulas: {not_given}. {advice}"
    assert len(drawn) >= len(written), f"The page shows only {len(drawn)} of its {len(written)} formulas. {advice}"
    incomplete = [(tex, missing) for tex, glyphs in drawn if (missing := not_drawn(tex, glyphs))]
    assert not incomplete, f"Each of these formulas lacks the signs that follow it: {incomplete}. {DROPPED_SIGNS}"
    cut_off = page.evaluate(CUT_OFF)
    assert not cut_off, f"Break these formulas into shorter lines, since the page cuts them off: {cut_off}"
    wrapped = [text for text, lines in page.evaluate(LINES) if lines > 1]
    assert not wrapped, f"These formulas do not fit one line of a desktop. Shorten them, or use aligned: {wrapped}"

    page.set_viewport_size({"width": 375, "height": 800})
    try:
        page.wait_for_function("document.documentElement.scrollWidth <= 375", timeout=5000)
    except BrowserTimeout:
        raise AssertionError(
            f"The page is wider than a phone's 375 pixels. Shorten or break what sticks out: {page.evaluate(TOO_WIDE)}"
        ) from None
    cut_off = page.evaluate(CUT_OFF)
    assert not cut_off, f"Break these formulas, or display them between $$, since a phone cuts them off: {cut_off}"
    scrolled = page.evaluate(SCROLLED)
    assert not scrolled, f"A phone must scroll these formulas. Break their source into shorter lines: {scrolled}"


def test_the_main_bound_is_one_line_on_a_desktop_and_wraps_on_a_phone(visit):
    page = visit("notebooks/04_globally_lipschitz.html")

    def lines():
        return next(lines for text, lines in page.evaluate(LINES) if "(4.3)" in text)

    assert lines() == 1
    formula = page.locator("div.math", has_text="(4.3)")
    whole, number = formula.bounding_box(), formula.locator("mjx-container").last.bounding_box()
    assert number["x"] + number["width"] == pytest.approx(whole["x"] + whole["width"], abs=2)
    page.set_viewport_size({"width": 375, "height": 800})
    assert lines() > 1


def test_those_checks_see_a_dropped_sign_and_a_cut(visit):
    page = visit("book/notation.html")
    page.evaluate(
        r"""async () => {
        const line = document.querySelector("article p");
        line.innerHTML = String.raw`<span class="math">\(\begin{aligned} [d](t)\end{aligned}\)</span>
            <span class="math" style="overflow: hidden; width: 1em">\(\alpha\beta\gamma\delta\)</span>`;
        await MathJax.typesetPromise([...line.children]);
    }"""
    )
    assert "[d]" in [not_drawn(tex, glyphs) for tex, glyphs in page.evaluate(DRAWN)]
    assert page.evaluate(CUT_OFF) == [r"\alpha\beta\gamma\delta"]
