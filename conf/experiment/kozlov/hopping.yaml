defaults: [_paper, /model: double-well]
title: Noise makes a star hop between its wells
description: >-
  The paper has no model of the noise, so this one and its values are ours. The hub is noisy and limits itself, which
  holds the level at a given temperature. Its growth makes up for both, so that the potential stays the same.
model:
  parameters: {friction: 0.2, temperature: 0.015}
  hub_growth: 3.5 + friction*(2 + temperature)
  hub_limitation: friction
  noise: {v: sqrt(2*friction*temperature)*v}
  start: {hub: 2}
time: {end: 50000, step: 0.5}
solver: {step: 0.025}
replicates: 8
sweep:
  temperature: [0.002, 0.015, 0.025]
analyses:
  wells: {kind: bursts, beyond: 0.5}
figures:
  wells: null
  series:
    kind: timeseries
    show: position
    panels: temperature
    at: {replicate: 0, time: {to: 3000}}
claims:
  no-hops-when-quiet:
    says: Weak noise leaves the star in its well.
    read: wells.hops
    at: {temperature: 0.002}
    expect: 0
    within: 0
    verdict: computed
  hops:
    says: A random environment causes transitions between the wells, even from below the barrier.
    read: wells.hops
    at: {temperature: [0.015, 0.025]}
    reduce: {replicate: mean}
    expect: [121, 668]
    within: [24, 50]
    note: The allowance is four standard errors of the difference between two means of eight runs.
  stationary-law:
    says: The deeper well is the more likely.
    read: wells.expected_share
    at: {temperature: [0.015, 0.025]}
    expect: [0.764353, 0.641764]
    within: 1.0e-6
    verdict: computed
  occupancy:
    says: The time spent in each well follows the stationary law.
    read: wells.share_below - wells.expected_share
    at: {temperature: [0.015, 0.025]}
    reduce: {replicate: mean}
    expect: [0, 0]
    within: [0.05, 0.023]
    verdict: computed
  hub-variance:
    says: Under that law, the hub's variance is its balance times the temperature.
    read: wells.hub_variance
    reduce: {replicate: mean}
    expect: [0.004, 0.03, 0.05]
    within: 0.015
    relative: true
    verdict: computed
