defaults: [_paper, /model: two-predators]
title: Two predators persist on one prey in a cycle
description: Three starts reach the same cycle. All values are ours.
model:
  parameters: {K: 4, a1: 2, a2: 0.5, b1: 0.5, b2: 0.1, m1: 0.6, m2: 0.6, delta1: 0.4, delta2: 0.25}
time: {end: 3000, step: 0.25}
sweep:
  begin:
    vary: [model.initial.y1, model.initial.y2]
    values: [[0.1, 0.1], [0.001, 0.5], [0.5, 0.001]]
    labels: [even, y1 rare, y2 rare]
analyses:
  rhythm: {kind: cycle, after: 2800}
figures:
  series: {kind: timeseries, at: {time: {to: 300}}}
claims:
  period:
    says: The model has known violations of competitive exclusion.
    read: rhythm.period
    expect: 18.146523
    within: 1e-6
  means:
    says: Both predators persist, each invading when rare.
    read: rhythm.mean
    expect: [0.917864, 0.455312, 0.341115]
    within: 1e-6
    verdict: computed
