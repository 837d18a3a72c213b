"""Sources that are not the smooth functions which the integration assumes: each is solved, or its fault is named.

A source may have a domain, such as u ≥ 0; it may jump or have a pole; and it or a forcing may be computed in single
precision. To an iteration all of these look like a blow-up. So the solvers only say that they have failed, and the
cause is found here, for all of them, by calling the source at other values of u.

The files, in reading order:

    probing    calls the source where it may not be defined.
    roughness  zooms in on the roughest place of a function, to tell a jump from what is merely steep.
    precision  measures the rounding of the source and the forcing, before a solve.
    jumps      names a jump.
    poles      finds a pole, and ends the source's domain there.
    watching   calls the source for the solvers, and remembers where they have been.
    domain     finds the edges of the source's domain, and extends the source beyond them.
    solving    has the entry point, `solve_minding_source`.
"""
