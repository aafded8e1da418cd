defaults: [_paper, /model: double-well]
title: "Figures 2 and 4: two wells, and trains of equal bursts near the barrier"
description: >-
  Predation mixed with competition, started at the upper turning point with the level at delta above the top of the
  barrier. The paper gives no parameter values: these are ours.
model:
  start: {position: 1, hub: 2}
time: {end: 100, step: 0.02}
sweep:
  delta:
    vary: model.start.position
    values:
      [0.9761182539958999, 1.0040869763341345, 1.0043490669970483, 1.004354358543801, 1.0046161313345714,
       1.0293646914564571]
    labels: [-1.0e-2, -1.0e-4, -1.0e-6, 1.0e-6, 1.0e-4, 1.0e-2]
analyses:
  star: {kind: star}
  bursts: {kind: bursts, beyond: 0.7}
figures:
  star: null
  bursts: null
  potential:
    kind: curve
    title: "Figure 2: the potential with predation and competition"
    x: star.position
    along: sample
    y: star.potential
    at: {delta: 1.0e-6}
    y_lines: -2
  train:
    kind: timeseries
    title: "Figure 4: long periods just below and just above the barrier"
    show: position
    panels: delta
    at: {delta: [-1.0e-6, 1.0e-6]}
claims:
  two-wells:
    says: Where predation and competition are mixed, the potential can have two wells.
    read: star.well_level
    expect: [-2.073984868, -2.051015132]
    within: 1.0e-9
  barrier:
    says: A local maximum lies between the wells.
    read: star.barrier_level
    expect: [-2]
    within: 1.0e-12
  long-periods:
    says: The period grows without bound as the energy nears that maximum.
    read: star.period
    expect: [6.601300, 11.122795, 15.725777, 30.258293, 21.043578, 11.692151]
    within: 1.0e-6
  equal-bursts:
    says: Near the maximum the solution is a periodic train of bursts, with long rests between them.
    read: bursts.mean_interval - star.period
    at: {delta: {to: 0}}
    expect: 0
    within: 1.0e-4
  energy-of-the-barrier:
    says: The star passes from well to well once its energy E exceeds the maximum of the potential.
    read: bursts.hops
    at: {delta: {to: 0}}
    expect: 0
    within: 0
    verdict: corrected
    note: >-
      These runs have E = e + mu (1 - ln mu) of about -1.39, far above the maximum of -2, and never pass. The barrier
      for E is the maximum plus mu (1 - ln mu).
  passes-above:
    says: Above the barrier the star swings through both wells.
    read: bursts.hops
    at: {delta: {from: 0}}
    at_least: 6
