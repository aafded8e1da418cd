defaults: [_paper, /model: double-well]
title: "Figure 5: a slow, weak season makes the bursts irregular"
description: >-
  Eight nearby starts just below the barrier, with and without a season in the hub's growth. Single runs are chaotic, so
  only their statistics can be repeated. The parameter values are ours.
model:
  parameters: {season: 0.003, nudge: 0}
  hub_growth: 3.5 + season*sin(0.1*t)
  start: {position: 1.004087 - nudge*1.0e-7, hub: 2}
time: {end: 10000, step: 0.25}
solver: {check: false} # two solvers soon part on a chaotic run
sweep:
  season: [0, 0.003]
  nudge: [0, 1, 2, 3, 4, 5, 6, 7]
analyses:
  bursts: {kind: bursts, beyond: 0.7}
  chaos: {kind: lyapunov, after: 0}
figures:
  bursts: null
  train: {kind: timeseries, show: position, panels: season, at: {nudge: 0, time: {to: 300}}, panel_size: [4.2, 2]}
claims:
  regular-without-season:
    says: In a constant environment the bursts are periodic.
    read: bursts.irregularity
    at: {season: 0}
    at_most: 0.001
  constant-spacing:
    says: Their spacing is the period of the orbit.
    read: bursts.mean_interval
    at: {season: 0, nudge: 0}
    expect: 11.12
    within: 0.005
    verdict: computed
  irregular:
    says: Slow change gives a chain of bursts at differing intervals.
    read: bursts.irregularity
    at: {season: 0.003}
    reduce: {nudge: mean}
    expect: 0.137
    within: 0.012
    note: Allowances here are four standard errors of the difference between two means of eight runs.
  spacing:
    says: The bursts are still rare beside the oscillation within a well.
    read: bursts.mean_interval
    at: {season: 0.003}
    reduce: {nudge: mean}
    expect: 9.13
    within: 0.1
    verdict: computed
  either-side:
    says: The bursts differ from one another.
    read: bursts.hops
    at: {season: 0.003}
    reduce: {nudge: mean}
    expect: 366
    within: 50
    verdict: computed
    note: About one in three goes to the other side from the one before.
  chaotic:
    says: The sequence of bursts can be chaotic.
    read: chaos.exponent
    at: {season: 0.003}
    reduce: {nudge: mean}
    expect: 0.0225
    within: 0.004
    note: This is an exponent over a finite time. It is evidence of chaos, and no proof.
  not-chaotic-without-season:
    says: Without the season the star is integrable.
    read: chaos.exponent
    at: {season: 0}
    at_most: 0.002
    note: What is left is the floor that a finite time sets.
