"""What judges an answer: the warnings, the check by a held-out plane, and the a posteriori bound.

The warnings are those of the book's page "Warnings and limits". Holdout validation (chapter 11) predicts the nearest
plane from the others, and widens the band by the miss. The a posteriori bound (chapter 10) applies conditional
stability to the computed solution, and so holds however the filter was chosen.

The files, in reading order:

    diagnostics     turns the checks into a warning, and says how to add one.
    data_checks     has the checks before a solve.
    summary         is what a fit reports.
    fit_checks      has the checks after a solve.
    missing_load    looks for the trace of a finite element load that was left out.
    held_out_noise  is the noise of the nearest plane's own readings.
    holdout         predicts the nearest plane, and chooses the planes to use.
    widening        puts that prediction's miss into the band.
    guarantee       is the a posteriori bound.
"""
