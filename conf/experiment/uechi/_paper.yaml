defaults:
  - /model: uechi
citation: Uechi and Akutsu, Stability and restoration phenomena in competitive systems, arXiv:1209.1178
# The axes are not invariant: past the first zero the equations no longer describe populations.
extinction: {then: stop}
