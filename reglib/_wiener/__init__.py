"""The fit for known sides: an empirical Bayes Wiener filter, mode by mode. Read it beside chapter 9.

With known sides the modes are independent, so signal and noise each have only a spectrum. The data choose the noise's
spectrum by marginal likelihood. The signal's spectrum is averaged over its posterior, which gives the filter and the
error band. The fit starts from the `ModalData` of `_two_sided.white_noise`, and `_known_sides` calls it.

The files, in reading order:

    bins             pools neighbouring modes, and has the marginal likelihood.
    priors           has the spectra that are tried for the signal and for the noise. A new family goes there.
    empirical_bayes  is the rule, which goes from the spectra to the filter and to the variance of a(T).
    posterior        applies the rule to a problem's modes, and gives the error of u at any depth.
    rules            chooses α, if the user has named a filter.
    summary          tells the warnings what the fit has found.
"""
