defaults: [_paper]
title: "A kink: one jump between two barriers of equal height"
description: >-
  The parameter values are ours. The start is the state 4 time units before the middle of the jump, computed to 30
  digits. A hub growth of 0.01 tilts the potential, and that run is stopped as it escapes over the lower barrier.
model:
  family: star
  gain: [1, -1, 2, -2]
  loss: [5, -5, -2, 2]
  hub_growth: 0
  balance: 2
  start: {position: -0.69314048457213748, hub: 2.0000200879185867}
time: {start: -4, end: 4, step: 0.02}
extinction: {below: 0.01, then: stop}
sweep:
  hub_growth: [0, 0.01]
analyses:
  star: {kind: star}
figures:
  jump: {kind: timeseries, show: position, y_limits: [-1, 1.5]}
claims:
  kink:
    says: Two maxima of equal height give a kink, which a small change of the potential destroys.
    read: star.orbit
    expect: [kink, unbounded]
  jump:
    says: The kink is a jump from one maximum to the other.
    read: position
    at: {hub_growth: 0, time: [0, 1, 2, 4]}
    expect: [0, 0.63989799, 0.69044826, 0.69314048]
    within: 1.0e-8
  heights-part:
    says: A small change of the potential makes the two maxima unequal.
    read: star.barrier_level
    reduce: {barrier: range}
    expect: [0, 0.013863]
    within: 1.0e-6
