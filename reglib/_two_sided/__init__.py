"""The iteration that solves the two-sided equation (8.3), and what the fits need of it for a source. Chapter 8.

That equation looks ahead in t, so one march of the package `_marching` cannot solve it. The marches are repeated, with
Anderson acceleration, inside a continuation in α that relaxes the filter step by step. The source's mean slope is moved
into the operator on the way. The caller says which filter it wants. The lengths in the shapes are those of
`_marching.modes.Modes`.

The files, in reading order:

    anderson      accelerates any fixed-point iteration.
    sweeping      repeats the march, for one fixed filter.
    shifting      measures the source's slope, and translates a filter to the shifted modes.
    continuation  relaxes the filter, and has the entry point, `solve_two_sided`.
    white_noise   finds the white noise in each mode of the data.
    loss          refuses a loss that would let that noise swamp the waves.
    sensitivity   measures how much the source magnifies the noise.
    particular    finds the source's share of the readings, where no slope is simply given.
"""
