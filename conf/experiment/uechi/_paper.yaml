defaults:
  - /model: uechi
citation: Lisa Uechi and Tatsuya Akutsu (2012). Stability and restoration phenomena in competitive systems. arXiv:1209.1178
# The axes are not invariant: past the first zero the equations no longer describe populations.
extinction: {then: stop}
