"""Finding a place on the website: the search, the index, the claims page, and links into folds."""

import re
from collections import Counter

import pytest
from playwright.sync_api import expect

from book._ext.cross_references import terms

from .places import HTML, ROOT

# Every numbered item of the paper, the chapter that states it, and words from that place.
ITEMS = {
    "Lemma 3.1": (2, "The amplification lemma"),
    "Lemma 3.2": (2, "The bias lemma"),
    "Theorem 3.1": (3, "The existence theorem"),
    "Theorem 3.2": (3, "The stability theorem"),
    "Theorem 3.3": (4, "The convergence theorem"),
    "Remark 3.1": (4, "The source condition"),
    "Remark 3.2": (5, "The logarithmic rate"),
    "Theorem 4.1": (6, "Convergence for products"),
    "Remark 5.1": (7, "an offset"),
    "Remark 5.2": (7, "expects the error to fall"),
    "Table 1": (7, "Table 1"),
    "Table 2": (7, "Table 2"),
    "Figure 1": (7, "The true solution"),
    **{f"Figure {number}": (7, "Figures 2 to 4") for number in (2, 3, 4)},
    "Figure 5": (7, "Figure 5"),
    **{f"Figure {number}": (7, "Figures 6 to 8") for number in (6, 7, 8)},
}
# A second label of a box or a figure is an empty span at its start.
PLACE = "(target) => target.textContent ? target : target.parentElement"
IS_FOLDED = "(target) => target.closest('.toggle-hidden, details:not([open])') !== null"


def search(visit, query):
    """The results, once each has its snippet and the snippets' formulas are drawn."""
    page = visit(f"search.html?q={query}")
    # The results come one by one, and a hundred of them can outlast the default wait on a busy machine.
    expect(page.locator(".search-summary")).not_to_be_empty(timeout=30_000)
    results = page.locator("#search-results li")
    expect(page.locator("#search-results li:not(:has(p.context))")).to_have_count(0, timeout=30_000)
    page.evaluate("() => MathJax.startup.promise")
    return results


def test_the_search_and_the_index_lead_to_each_statement(visit):
    links = {item: search(visit, item).first.locator("a").get_attribute("href") for item in ITEMS}
    index = visit("genindex.html")
    assert {item: index.get_by_role("link", name=item, exact=True).get_attribute("href") for item in ITEMS} == links
    for item, (chapter, words) in ITEMS.items():
        assert links[item].startswith(f"notebooks/{chapter:02}_"), (
            f"The search for {item} leads to {links[item]}. Only chapter {chapter} may name it in a title, a caption "
            "or bold text. If the chapters' numbers have changed, correct ITEMS in this file."
        )
        place = visit(links[item]).locator(":target").evaluate_handle(PLACE).as_element()
        assert words in place.inner_text(), item
        assert -5 < place.bounding_box()["y"] < 450, item


@pytest.mark.parametrize(
    ("query", "anchor"),
    [("thm. 3.3", "theorem-3-3"), ("proof of the paper's LEMMA 3.1", "lemma-3-1"), ("fig 7", "figure-7")],
)
def test_an_item_may_be_written_in_other_ways(query, anchor, visit):
    assert search(visit, query).first.locator("a").get_attribute("href").endswith(f"#{anchor}")


def test_a_statement_is_listed_once(visit):
    results = search(visit, "Theorem 3.3")
    assert results.filter(has_text="The convergence theorem").count() == 1
    expect(results.page.locator(".search-summary")).to_contain_text(f"found {results.count()} ")


def test_an_invented_theorem_is_not_found(visit):
    assert search(visit, "Theorem 9.9").count() == 0


def test_no_search_fails_and_every_snippet_is_readable(visit):
    """`visit` fails on any error in the console."""
    found = [*sorted(set(terms(ROOT).values())), "Hadamard", "reglib.Solution.std", "error_bound", "noise"]
    odd = ["constructor", "__proto__", "<b>(*[", "\\alpha", "α", "3.3", "the", "%20"]
    for query in found + odd:
        snippets = search(visit, query).locator("p.context").all_text_contents()
        assert snippets or query in odd, f"The search does not find {query!r}. Spell it in words in book/glossary.md."
        for snippet in snippets:
            assert re.search(r"\w\w", snippet) and not re.search(r"\\|\$|\^\{|_\{", snippet), (
                f"A search for {query!r} shows {snippet!r}. Give that passage words, and put its TeX between $ signs."
            )


@pytest.mark.parametrize("query", ["uncertainty", "error bar", "confidence"])
def test_a_search_for_the_uncertainty_finds_the_introduction(query, visit):
    links = search(visit, query).locator("a").evaluate_all("all => all.map((link) => link.href)")
    assert any("introduction.html" in link for link in links)


def test_the_search_works_from_a_disk(browser):
    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    page.goto(f"{(HTML / 'search.html').as_uri()}?q=Theorem 3.3")
    expect(page.locator("#search-results p.context").first).to_contain_text("The convergence theorem")
    page.close()
    assert errors == []


def test_the_index_lists_no_term_twice(visit):
    heads = visit("genindex.html").eval_on_selector_all(
        ".genindextable td > ul > li", "all => all.map((entry) => entry.innerText.trim().split('\\n')[0])"
    )
    counts = Counter(head.replace("’", "'").lower() for head in heads if "(" not in head)
    assert len(counts) > 80, f"The index has only {len(counts)} terms. Mend index_terms in cross_references.py."
    repeated = [head for head, times in counts.items() if times > 1]
    assert not repeated, f"The index lists {repeated} twice. Spell each alike in the glossary and the theorems' titles."


def test_the_claims_link_to_their_statements_and_never_to_a_shut_fold(visit):
    page = visit("book/claims.html")
    unlinked = page.locator("article tbody td:first-child:not(:has(a))").all_inner_texts()
    assert not unlinked, f"In book/claims.md, link each of these to its statement: {unlinked}"
    for item in ITEMS:
        if not item.startswith("Figure"):
            link = page.locator("article tbody td:first-child a", has_text=item).first
            assert link.get_attribute("href").endswith("#" + re.sub("[ .]", "-", item.lower()))

    links = page.eval_on_selector_all("article a[href*='notebooks/']", "all => all.map((a) => a.getAttribute('href'))")
    for link in sorted(set(links)):  # within one chapter only the fragment changes
        target = visit(f"book/{link}").locator(":target")
        target.page.wait_for_function(f"!({IS_FOLDED})(document.querySelector(':target'))", timeout=5000)


def test_a_link_opens_its_fold_and_no_other(visit):
    page = visit("notebooks/04_globally_lipschitz.html#check-constant")
    opened = page.locator(".admonition.dropdown:not(.toggle-hidden)")
    expect(opened).to_have_count(1)
    expect(opened.get_by_text("The constant.")).to_be_in_viewport()

    # The reader shuts the fold, and follows a link to the same address again.
    opened.locator(".admonition-title").click()
    expect(opened).to_have_count(0)
    page.evaluate("document.querySelector('article p').innerHTML = '<a href=#check-constant>again</a>'")
    page.get_by_role("link", name="again").click()
    expect(opened).to_have_count(1)

    code = page.locator("details.hide [id^=codecell]").first
    assert code.evaluate(IS_FOLDED)
    page.evaluate("(id) => (location.hash = id)", code.get_attribute("id"))
    expect(code).to_be_in_viewport()


def test_the_bibliography_links_to_the_paper(visit):
    assert visit("book/bibliography.html").locator("a[href='https://arxiv.org/abs/1408.2454']").count() == 1


@pytest.mark.parametrize(
    ("earlier", "now"),
    [
        ("10_your_own_problem.html", "notebooks/11_your_own_problem.html"),
        ("10_your_own_problem.html#holdout", "notebooks/11_your_own_problem.html#holdout"),
        ("10_your_own_problem.html#a-noise-study", "notebooks/11_your_own_problem.html"),
        ("10_your_own_problem.html#many-frames", "notebooks/14_recipes.html#many-frames"),
        ("10_your_own_problem.html#term-10-known-sides", "notebooks/14_recipes.html#term-14-known-sides"),
        ("10_your_own_problem.html#limits", "book/warnings.html#limits"),
        ("11_a_window_on_the_field.html#eq-11-3", "notebooks/12_a_window_on_the_field.html#eq-12-3"),
        ("12_other_methods.html#check-race", "notebooks/13_other_methods.html#check-race"),
        ("09_choosing_the_parameter.html#check-veto", "notebooks/10_what_can_be_guaranteed.html#check-veto"),
        ("09_choosing_the_parameter.html#eq-9-7", "notebooks/10_what_can_be_guaranteed.html#eq-10-2"),
        ("09_choosing_the_parameter.html#exercises", "notebooks/09_choosing_the_parameter.html#exercises"),
    ],
)
def test_an_earlier_address_leads_to_the_same_text(earlier, now, site, browser):
    page = browser.new_page()
    page.goto(f"{site}notebooks/{earlier}", wait_until="commit")
    expect(page).to_have_url(site + now, timeout=30_000)
    anchor = now.partition("#")[2]
    expect(page.locator(f"#{anchor}" if anchor else "article h1")).to_be_attached(timeout=30_000)
    assert page.url == site + now
    page.close()
