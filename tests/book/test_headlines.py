"""The README, the chapters and the performance page quote the same figures, and the benchmark's are up to date."""

import ast
import math
import re
from pathlib import Path

import pytest

from book import performance
from book.performance import rounded
from reglib.operators._matrix import MAX_MATRIX
from reglib.window import MAX_SIDE
from tests.benchmark import queries, suites, yardstick
from tests.settings import NOTEBOOKS, stored

README = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
RESULTS = performance.results()
RUN_AGAIN = "The library's results have changed since the benchmark was stored. Run make bench."


def glued(name):
    """The text that a chapter has stored under this name, for other pages to quote. nbval keeps it up to date."""
    for chapter in NOTEBOOKS:
        for cell in stored(chapter).cells:
            for output in cell.get("outputs", []):
                if output.get("metadata", {}).get("scrapbook", {}).get("name") == name:
                    (text,) = output.data.values()
                    return ast.literal_eval(text)
    raise KeyError(f"No chapter glues {name!r}.")


def in_full(text):
    """A number such as 1.2×10⁴, written as the README writes it: 12,000."""
    mantissa, times, power = text.partition("×10")
    if not times:
        return text
    exponent = "⁰¹²³⁴⁵⁶⁷⁸⁹".index(power)
    return f"{float(mantissa) * 10**exponent:,.0f}"


def expected_headlines():
    """Every phrase of the README's findings that holds a figure, as the chapters and the benchmark would put it."""
    agreeing = int(glued("agreeing"))
    not_reproduced = 3  # the values of the paper's Table 2 for N = 3
    gap = float(glued("open-gap").removesuffix("%"))
    quarter, half, three_quarters, _ = map(in_full, re.split(", | and ", glued("two-sided-gains")))
    walls = RESULTS["libraries"]["reglib, noise estimated"]
    no_source = RESULTS["bound"]["Laplace, random noise"]
    with_source = RESULTS["bound"]["with a source, random noise"]
    solenoid = RESULTS["measured"]["solenoid, with a slope"]
    survey = RESULTS["windows"]["masses, 128²"]
    return [
        f"{agreeing} of the paper's {agreeing + not_reproduced} printed values",
        f"within {math.ceil(gap)}% of the rest",
        f"by {quarter} at a quarter of the depth, by {half} at half, and by {three_quarters} at three quarters",
        f"On {walls['cases']} simulated walls, the typical error is {rounded(walls['median'])} times",
        f"{rounded(no_source['median'])} times the true error, or {rounded(with_source['median'])} times with a source",
        f"an error of {rounded(solenoid['median'])} mT",
        f"128 × 128 readings takes {rounded(survey['seconds'])} s",
    ]


def test_every_figure_in_the_readmes_findings_comes_from_a_chapter_or_the_benchmark():
    findings = README.partition("## What we found")[2].partition("\n## ")[0]
    for phrase in expected_headlines():
        assert phrase in findings, f"The README's findings should say {phrase!r}."
        findings = findings.replace(phrase, "")
    without_links = re.sub(r"\[[^]]*\]\([^)]*\)", "", findings)
    unchecked = re.findall(r".{0,20}[0-9].{0,20}", without_links)
    assert not unchecked, f"Add these figures of the README to expected_headlines: {unchecked}"


def test_the_chapters_agree_with_the_benchmark():
    walls = RESULTS["libraries"]["reglib, noise estimated"]
    median, tenth, ninetieth = (rounded(walls[key]) for key in ("median", "tenth", "ninetieth"))
    assert glued("choice-median") == f"{median} ({tenth} to {ninetieth})", RUN_AGAIN

    (tutorial,) = (chapter for chapter in NOTEBOOKS if "your_own_problem" in chapter.name)
    solenoid = RESULTS["measured"]["solenoid, with a slope"]
    assert f"{rounded(solenoid['median'])} mT" in tutorial.read_text(encoding="utf-8")


def test_the_claims_page_counts_the_benchmarks_trials_of_the_bound():
    rows = RESULTS["bound"].values()
    claims = (performance.FOLDER / "claims.md").read_text(encoding="utf-8")
    assert f"{performance.total(rows, 'cases')} default solves" in claims
    assert performance.total(rows, "failed") == 0


def test_the_limits_on_size_are_the_librarys():
    for text in (README, performance.page()):
        assert f"{MAX_MATRIX:,} unknowns" in text
        assert f"{MAX_SIDE:,} points" in text


def test_the_readme_leads_to_each_of_the_papers_chapters():
    table = README.partition("## From the paper to the notebooks")[2].partition("\n## ")[0]
    assert re.findall(r"\(notebooks/(\S+)\)", table) == [chapter.name for chapter in NOTEBOOKS[:7]]


def test_the_performance_page_is_drawn_from_the_stored_results():
    assert performance.PAGE.read_text(encoding="utf-8") == performance.page(), "Run python -m book.performance."


def test_the_stored_results_hold_every_suite():
    stored_names = {f"{group}/{name}" for group in suites.SUITES for name in RESULTS[group.replace(" ", "_")]}
    assert stored_names >= set(yardstick.names()), "Run make bench."


@pytest.mark.parametrize("name", ["known sides/survey, two planes", "windows/microphones, noise 1%"])
def test_a_quick_suite_still_gives_the_stored_figures(name):
    group, suite = name.split("/")
    then = RESULTS[group.replace(" ", "_")][suite]
    now = yardstick.summary(yardstick.measure(name, yardstick.REPORTED_SEED, memory=False))
    for key in ("median", "covered", "std_ratio"):
        assert now[key] == pytest.approx(then[key], rel=0.02), RUN_AGAIN


def test_the_tutorials_wall_still_gives_the_stored_figures():
    now = next(queries.rows())
    assert now["median"] == pytest.approx(RESULTS["queries"][now["name"]]["median"], rel=0.02), RUN_AGAIN
