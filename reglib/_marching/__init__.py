"""Integration in t, with a given filter: an exponential integrator for Duhamel's formula. Chapters 3 and 8.

In each mode, the right-hand side is replaced by a polynomial on a time panel and integrated exactly. A march finds u
panel by panel, by Picard iteration; that solves the paper's equation. The two-sided equation also looks ahead in t, so
its marches are repeated, with Anderson acceleration, inside a continuation in α. No filter is chosen here.

In reading order: `terms` and `modes` (the equation); `quadrature`, `panel` and `accuracy` (one panel); `memory`,
`mesh`, `picard` and `marching` (one pass over [0, T]); `anderson`, `sweeping`, `shifting` and `continuation` (the
two-sided iteration); `methods` (the entry points); `sensitivity` and `particular` (what the fits need for a source).
"""
