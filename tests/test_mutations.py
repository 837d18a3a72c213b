"""The quick part of tests/mutations.py: every mutation still applies, and one chapter's checks catch it."""

import pytest

from tests.mutations import MUTATIONS, RATE_TESTS, first_error, index_of_check, read_chapter


@pytest.mark.parametrize("mutation", MUTATIONS.values(), ids=MUTATIONS)
def test_an_assertion_of_the_chapter_catches_it(mutation):
    # Any other error would mean that the mutation merely crashes, which says nothing of the chapter's checks.
    assert first_error(mutation) == "AssertionError"


def test_a_mutation_that_no_longer_applies_says_so():
    stale = MUTATIONS["drop Q"]._replace(old="a line that has been rewritten")
    with pytest.raises(LookupError, match="occurs 0 times in reglib/filters"):
        first_error(stale)


@pytest.mark.parametrize(("chapter", "words"), sorted({test for tests in RATE_TESTS.values() for test in tests}))
def test_each_rate_test_is_still_in_its_chapter(chapter, words):
    notebook = read_chapter(chapter)
    assert "assert" in notebook.cells[index_of_check(notebook, words)].source
