defaults: [_paper]
title: The domino effect
description: >-
  A hub v1 with a predator x1, a mutualist x2 and a prey x3, from which each species is removed in turn.
  The parameter values are ours. The warning of unbounded growth is the effect itself.
model:
  family: two_level
  A: [[2], [1], [-1]]
  B: [[1, -0.5, -1]]
  r: [2, 1, -1]
  rbar: 0.5
  initial: [1, 1, 1, 2]
extinction: {below: 1e-12}
time: {end: 200, step: 0.02}
analyses:
  loss: {kind: removal, species: [x1, x2, x3]}
figures:
  series: {kind: timeseries, title: The star with no removal, at: {time: {to: 30}}}
claims:
  keystone:
    says: The loss of one keystone species can destroy a star.
    read: loss.status
    expect: [diverged, ok, ok]
  collapse:
    says: Without the keystone the abundances leave all bounds.
    read: loss.extinction_time
    at: {removed: x1, species: x3}
    expect: 0.81494
    within: 5e-6
    verdict: computed
    note: The hub and its mutualist blow up at this time, and take the prey with them.
  others:
    says: The star stays bounded without either of the other species.
    read: loss.maximum
    at: {removed: [x2, x3]}
    reduce: {species: max}
    expect: [3.0129, 2.8035]
    within: 1e-4
    verdict: computed
