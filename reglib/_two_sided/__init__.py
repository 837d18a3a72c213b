"""The iteration that solves the two-sided equation. Chapter 8."""
