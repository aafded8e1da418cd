defaults: [_paper, /model: double-well]
title: "A soliton: one burst, at the level of the barrier"
description: >-
  The parameter values are ours. The start is the state 12 time units before the peak, computed to 30 digits.
  Rounding would spoil the tail some 16 units after the peak.
model:
  start: {position: 1.3504544236916471e-5, hub: 2.0000135045442356}
time: {start: -12, end: 12, step: 0.05}
analyses:
  star: {kind: star}
figures:
  star: null
  pulse: {kind: timeseries, show: [position, v]}
claims:
  soliton:
    says: When one end of the orbit is a maximum of the potential, the solution is a soliton.
    read: star.orbit
    expect: soliton
  one-burst:
    says: A soliton is a single burst.
    read: position
    at: {time: [0, 2, 5]}
    expect: [1.00435171, 0.35643036, 0.02056322]
    within: 1.0e-8
  tail:
    says: After the burst the position tends to the maximum.
    read: log(position)/rate
    let: {rate: {read: star.barrier_rate, at: {barrier: 0}}}
    at: {time: {from: 9}}
    reduce: {time: slope}
    expect: -1
    within: 1.0e-3
    note: It does so exponentially, at the rate sqrt(-mu Phi'') = 1.
