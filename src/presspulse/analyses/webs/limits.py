"""Where dense linear algebra stops."""

DENSE_SPECIES = 1500  # up to here, a dense factorisation takes seconds
