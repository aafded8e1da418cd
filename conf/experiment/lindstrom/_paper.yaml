citation: >-
  Torsten Lindström, Michael Lindberg, Diauddin Namdari and Willem Stolte (University of Kalmar). Nonlinear deterministic
  modelling of ecological scenarios: typical predictions and limitations
