"""Inference from noisy data: the filter, the error and the doubts. Private."""
