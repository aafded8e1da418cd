defaults: [_theorem2]
title: How far the prey's habitat can shrink at once
description: From the equilibrium, the half-saturation H of crowding is lowered for good. All values are ours.
protocol:
  crowding: {kind: press, target: H, set: 0.5, start: 0}
time: {end: 150, step: 1}
analyses:
  fatal: {kind: threshold, vary: protocol.crowding.set, between: [0.01, 1]}
figures: {}
claims:
  threshold:
    says: Too many prey for the equilibrium lead to a crash.
    read: fatal.value
    expect: 0.169892
    within: 1e-6
    verdict: computed
