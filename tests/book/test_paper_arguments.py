"""The paper's scheme names the argument that is out of range, and the cure that suits it."""

import numpy as np
import pytest

from reglib import _memory, paper

REFUSALS = [
    ("N is 2,000.*Use fewer modes", {"N": 2000}, {"N": 20}),
    ("M is 1,000,000,000.*Use fewer time steps", {"M": 10**9}, {"M": 24}),
    ("K is 1,000,000,000.*Use fewer intervals in x", {"K": 10**9}, {"K": 40}),
    ("K is 5,000,000.*the limit here.*Use fewer intervals in x", {"K": 5 * 10**6}, {"K": 40}),
    (
        "100,000 draws.*the limit here.*Give fewer draws",
        {"N": 20, "draws": (np.ones(10**5), 0)},
        {"draws": ([1] * 9, 0)},
    ),
    ("a is 1e.200.*Use a smaller a", {"a": 1e200}, {"a": 2}),
    ("eps times draws.*Use a smaller eps or draws", {"draws": (1e300, 0)}, {"draws": (1, 0)}),
]


@pytest.mark.parametrize(("message", "given", "cure"), REFUSALS, ids=[message for message, *_ in REFUSALS])
def test_the_cure_leads_to_the_solution(message, given, cure, monkeypatch):
    monkeypatch.setattr(_memory, "_limit", lambda: 1e9)
    with pytest.raises(ValueError, match=message):
        paper.solution(1e-6, **given)
    v = paper.solution(1e-6, **given | cure)
    x = np.linspace(0, 1, v.shape[1])
    np.testing.assert_allclose(v[len(v) // 2] / cure.get("a", 1), x**2 * (1 - x) / 2, atol=0.01)


def test_exact_names_its_arguments():
    x = [0.25, 0.5]
    t = [0, 0.5, 1]
    with pytest.raises(ValueError, match=r"t and x have the shapes.*reshape\(t, \(-1, 1\)\)"):
        paper.exact(x, t)
    np.testing.assert_allclose(paper.exact(x, np.reshape(t, (-1, 1))), np.outer(t, [3 / 64, 1 / 8]))
    with pytest.raises(ValueError, match="x, t or a is so large"):
        paper.exact(1e200, 1)
