defaults: [_theorem2]
title: A lasting change of the prey's conditions
description: From the equilibrium, the half-saturation H of crowding or the growth rate a is changed for good. All values are ours.
protocol:
  crowding: {kind: press, target: H, set: 1, start: 0}
  growth: {kind: press, target: a, set: 2, start: 0}
time: {end: 300, step: 0.05}
sweep:
  change:
    vary: [protocol.crowding.set, protocol.growth.set]
    values: [[2, 2], [10, 2], [100, 2], [10000, 2], [1, 1.5], [1, 2.5], [1, 2.9], [0.1, 2], [1, 1.2]]
    labels: [H 2, H 10, H 100, H 10000, a 1.5, a 2.5, a 2.9, H 0.1, a 1.2]
figures:
  series: {kind: timeseries, show: x, at: {time: {to: 40}}, y_scale: log, y_limits: [1e-5, 1e4], y_label: prey x}
claims:
  enrichment:
    says: Theorem 2 may explain the paradox of enrichment.
    read: x
    at: {change: [H 2, H 10, H 100, H 10000, a 1.5, a 2.5, a 2.9], time: 300}
    expect: [0.666666667, 3.33333333, 33.3333333, 3333.33333, 0.142857143, 0.6, 0.904761905]
    within: 1e-8
    relative: true
    verdict: contradicted
    note: Lasting enrichment leads to the new equilibrium, H (a - 1)/(5 - a), and never to a cycle or a crash.
  impoverishment:
    says: Too many prey for the equilibrium lead to a crash.
    read: extinction_time
    at: {change: [H 0.1, a 1.2], species: x}
    expect: [3.183810, 5.491552]
    within: 1e-6
    verdict: computed
    note: It is a sudden worsening of conditions that puts the state beyond the separatrix.
