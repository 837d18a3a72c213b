"""Inference on a `Window`: a Gaussian field with no side condition, seen at the readings. Lengths are in units of T."""
