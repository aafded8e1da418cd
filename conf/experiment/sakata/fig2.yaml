defaults: [_mean-field]
title: "Figure 2: steady densities of the mean field"
description: Species that share a density lie on one line. The paper draws n = 3 and 5.
time: {end: 4000, step: 100}
sweep:
  n: {vary: model.n, values: [3, 5, 7]}
  d: {from: 0.04, to: 0.24, count: 11}
figures:
  steady:
    kind: curve
    x: d
    y:
      - {read: x2, reduce: {time: last}, label: "x1 and x2, x4, x6"}
      - {read: x3, reduce: {time: last}, label: "x3, x5, x7"}
    panels: n
    x_label: death rate of x2
    y_label: steady density
claims:
  rising:
    says: For odd n, species 1 and the even-numbered ones settle at (1 + (n - 1) d/2)/n.
    read: abs(state - (1 + (n - 1)*d/2)/n)
    at: {time: 4000, d: [0.1, 0.2], species: [x1, x2, x4, x6]}
    reduce: {species: max}
    skip_missing: true
    at_most: 1e-5
  falling:
    says: The other odd-numbered species settle at (1 - (n + 1) d/2)/n.
    read: abs(state - (1 - (n + 1)*d/2)/n)
    at: {time: 4000, d: [0.1, 0.2], species: [x3, x5, x7]}
    reduce: {species: max}
    skip_missing: true
    at_most: 1e-5
    note: The formula turns negative past d = 2/(n + 1), where these species are lost.
