"""A solve with known sides, from the problem to its `Outcome`."""
