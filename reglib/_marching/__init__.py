"""Integration in t with a given filter, which solves the paper's equation, the book's (3.1). See chapters 1 to 3.

The algorithm is an exponential integrator for Duhamel's formula (1.5). It cuts [0, T] into panels. On a panel, each
mode's right-hand side is replaced by a polynomial and integrated exactly, and Picard iteration finds the u that
reproduces itself. A march does this panel by panel from t = 0, and splits each panel whose error is too large. No
filter is chosen here. The package `_two_sided` repeats these marches to solve the equation of chapter 8.

The files, in reading order:

    failures    has the errors by which a solve gives up.
    terms       calls the user's source and forcing, and scans them for pulses.
    modes       rewrites the problem as one real equation for each mode, and names the lengths in all the shapes.
    quadrature  solves such an equation exactly for a polynomial right-hand side.
    panel       builds the solution on one panel from that.
    accuracy    estimates a panel's error, and says how large it may be.
    memory      refuses a solve that would not fit.
    mesh        lays out the first panels, and splits them.
    picard      iterates on one panel.
    marching    makes one pass over [0, T].
    methods     has the entry points, `solve_paper` and `solve_unregularised`.
"""
