defaults: [_paper, /model: two-predators]
title: Two predators at rest, and Fisher's principle
description: >-
  The first three rows use the paper's construction, delta = 1/b, which forces efficiencies above 1. The last has
  efficiencies below 1. In every row predator 2 has the higher parabola. All values are ours.
model:
  define:
    lambda1: delta1/(a1*(m1 - b1*delta1))
    lambda2: delta2/(a2*(m2 - b2*delta2))
  observe:
    alone1: r/a1*(1 - lambda1/K)*(1 + a1*b1*lambda1)
    alone2: r/a2*(1 - lambda2/K)*(1 + a2*b2*lambda2)
time: {end: 2000, step: 0.5}
sweep:
  case:
    vary: [m1, m2, delta1, delta2]
    values: [[3, 2.25, 2, 1], [3.5, 2, 2, 1], [6, 1.6666666666666667, 2, 1], [0.7, 0.4, 0.4, 0.2]]
    labels: [denser 2 wins, sparser 1 wins, denser 1 wins, sparser 1 wins with low m]
figures:
  series: {kind: timeseries, at: {time: {to: 250}}}
claims:
  exclusion:
    says: The predator with the lower break-even density excludes the other.
    read: state
    at: {time: 2000}
    expect: [[0.8, 0, 1.08], [0.8, 0.84, 0], [0.4, 0.96, 0], [0.8, 0.84, 0]]
    within: 1e-9
  fisher:
    says: The winner may or may not be the predator that is denser alone.
    read: (y1 > y2) == (alone1 > alone2)
    at: {time: 2000}
    expect: [1, 0, 1, 0]
    within: 0
    note: Ordered parabolas do not settle it, since each is read at its own break-even density. Nor is delta = 1/b needed.
