defaults: [_paper, /model: gause]
title: The three regimes of the Gause model
description: The predator is lost, rests or cycles. All values are ours.
time: {end: 2000, step: 0.25}
sweep:
  K: [0.4, 1, 1.5, 3]
figures:
  series: {kind: timeseries, at: {time: {to: 120}}}
claims:
  equilibria:
    says: At low K the prey tend to K alone; at intermediate K both species rest.
    read: state
    at: {K: [0.4, 1, 1.5], time: 2000}
    expect: [[0.4, 0], [0.5, 0.375], [0.5, 0.5]]
    within: 1e-9
