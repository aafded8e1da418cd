citation: >-
  Lindström, Lindberg, Namdari and Stolte, Nonlinear deterministic modelling of ecological scenarios:
  typical predictions and limitations
