"""The fit for known sides: an empirical Bayes Wiener filter, mode by mode. Chapter 9.

With known sides the modes are independent, so signal and noise each have only a spectrum. The data choose the noise's
by marginal likelihood. The signal's is averaged over its posterior, which gives the filter and the error band.

In reading order: `white_noise` (the noise that is seen or stated); `empirical_bayes` (the rule, with its priors);
`posterior` (the filter, and the error at any depth); `rules` (α for a named filter); `planes` (φ and g, where no slope
was measured); `answer` (values, derivatives and `std`); `solving` (the steps of a solve).
"""
