defaults:
  - /model: nakajima-limited
citation: Nakajima, Mathematical approach to biological outbreak and crash
