defaults: [_paper]
title: Fisher's principle for two Ricker types
description: >-
  Type 1 starts rare and has the higher mean density alone, r/k, where r is the log of the birth factor.
  All values are ours.
model:
  kind: map
  parameters: {r1: 1.5, r2: 1.8, k1: 0.5, k2: 0.75}
  equations:
    x1: x1*exp(r1 - k1*(x1 + x2))
    x2: x2*exp(r2 - k2*(x1 + x2))
  initial: {x1: 0.01, x2: 1}
  observe:
    Z: log(x1)/k1 - log(x2)/k2
time: {end: 500}
sweep:
  pair:
    vary: [r1, r2, k1, k2]
    values: [[1.5, 1.8, 0.5, 0.75], [3, 3.5, 1, 1.25], [3, 1.4, 1, 0.5], [1.6, 3, 0.5, 1]]
    labels: [both stable, both chaotic, chaotic winner, stable winner]
figures:
  series: {kind: timeseries, at: {time: {to: 80}}}
claims:
  exclusion:
    says: The type with the higher mean density excludes the other, whether its dynamics are stable or not.
    read: x2/x1
    at: {time: 500}
    at_most: 1e-15
  pace:
    says: The contest is decided by the difference of the two mean densities.
    read: Z
    reduce: {time: slope}
    expect: [0.6, 0.2, 0.2, 0.2]
    within: 1e-9
    verdict: computed
    note: Z gains exactly that difference at every step.
