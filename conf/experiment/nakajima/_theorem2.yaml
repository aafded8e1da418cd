defaults:
  - /model: nakajima-limited
citation: Fumio Nakajima (Iwate University). Mathematical approach to biological outbreak and crash
