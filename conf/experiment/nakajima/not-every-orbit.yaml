defaults: [_theorem1]
title: Not every orbit returns to the origin
description: >-
  The parameters of the mirror orbit, from several ratios q = sqrt(y/x). Only orbits with q above 3.618034 crash.
  Two runs are meant to diverge.
model:
  parameters: {a: 4, b: 1, c: 1, d: 5, q: 0}
  initial: {y: q^2}
time: {end: 16, step: 0.02}
solver: {diverge_above: 1e13}
sweep: {q: [0, 3.6, 3.7]}
figures:
  series: {kind: timeseries, y_scale: log, y_limits: [1e-6, 1e13]}
claims:
  existence-only:
    says: Beside the orbit of Theorem 1, which breaks out and crashes, others grow without bound.
    read: status
    expect: [diverged, diverged, ok]
    verdict: computed
  unbounded:
    says: The orbit that leaves the prey axis is the homoclinic one.
    read: x
    at: {q: 0, time: 10}
    expect: 6.137e11
    within: 5e7
    verdict: contradicted
    note: With a > c it is unbounded.
