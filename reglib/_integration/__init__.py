"""Integration in t, with a given filter. Private, and it knows nothing of noise."""
