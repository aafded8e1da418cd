"""Where dense linear algebra stops."""

DENSE_SPECIES = 1500
