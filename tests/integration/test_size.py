"""Large grids, in a process whose memory is capped."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the cap.")


def run_capped(gigabytes, code):
    cap = f"import resource; resource.setrlimit(resource.RLIMIT_AS, ({int(gigabytes * 1e9)},) * 2)"
    program = f"import numpy as np; from reglib import *; {cap}\n{code}"
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)


def test_a_nonlinear_solve_past_the_limit_is_refused():
    code = "A = Interval(2**22 - 1); solve(CauchyProblem(A, np.sin(np.pi * A.x), 0, source=lambda t, u: np.sin(u)))"
    assert "ValueError: operator has too many points" in run_capped(6, code).stderr


def test_a_nonlinear_solve_just_under_the_limit_works():
    code = "A = Interval(2**17 - 1); solve(CauchyProblem(A, np.sin(np.pi * A.x), 0, 0.3, lambda t, u: u), alpha=1e-4)"
    assert run_capped(1.3, code).stderr == ""


def test_a_constant_on_a_thin_box():
    code = (
        "s = solve(CauchyProblem(Box((1000, 1000, 3), boundary='neumann'), 1.0, 0, 0.1)); print(s(0.1).mean().round(9))"
    )
    assert run_capped(6, code).stdout == "1.0\n"
