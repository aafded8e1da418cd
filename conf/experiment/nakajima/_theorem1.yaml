defaults:
  - /model: nakajima
citation: Nakajima, Mathematical approach to biological outbreak and crash
