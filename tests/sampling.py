"""What the tests that draw their cases at random have in common."""

from hypothesis import settings

BOUNDARIES = ["dirichlet", "neumann", "periodic"]

# Every run draws the same cases, so that a failure can be repeated.
seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)
