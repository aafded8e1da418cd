defaults: [_paper, /model: single-well]
title: "Figures 1 and 3: one well, and periodic orbits in it"
description: >-
  A prey with three predators, started at the lower turning point for three heights above the bottom of the well.
  The last run has other proportions of the predators. The paper gives no parameter values: these are ours.
model:
  start: {position: 0, hub: 1.5}
time: {end: 70, step: 0.05}
sweep:
  height:
    vary: [model.start.position, model.start.scale]
    values:
      - [-1.2824552398615467, 1]
      - [-3.738573368456671, 1]
      - [-11.39664504710891, 1]
      - [-3.350753796768277, [0.5, 0.5, 3]]
    labels: ["0.1", "0.5", "2", "0.5, other proportions"]
analyses:
  star: {kind: star}
  cycle: {kind: cycle, after: 0}
figures:
  star: null
  cycle: null
  potential:
    kind: curve
    title: "Figure 1: the potential of a prey and its predators"
    x: star.position
    along: sample
    y: [{read: star.potential}, {read: star.level, label: level of the orbit, style: dashed}]
    at: {height: "2"}
    y_label: potential
  orbits:
    kind: timeseries
    title: "Figure 3: periodic solutions at three heights above the bottom of the well"
    show: position
    at: {height: ["0.1", "0.5", "2"]}
claims:
  one-well:
    says: With predation alone the potential has one well.
    read: star.well_level
    at: {height: "2"}
    expect: [0.28]
    within: 1.0e-12
  small-oscillations:
    says: Near the bottom of the well the star oscillates harmonically.
    read: star.well_period
    at: {well: 0}
    expect: [11.76948442, 11.76948442, 11.76948442, 9.44546256]
    within: 1.0e-8
  only-periodic:
    says: With predation alone every solution is periodic.
    read: star.orbit
    expect: periodic
  turning-points:
    says: The position swings between the two roots of equation 44.
    read: star.highest
    at: {height: ["0.1", "0.5", "2"]}
    expect: [0.83113591, 1.48691880, 2.18666999]
    within: 1.0e-8
  period:
    says: The period depends on the energy, and on the initial proportions of the predators.
    read: star.period
    expect: [12.36310937, 14.53664792, 21.73511536, 12.96017099]
    within: 1.0e-8
  period-as-simulated:
    says: The period is an integral between the turning points.
    read: star.period - cycle.period
    expect: 0
    within: 1.0e-6
    verdict: corrected
    note: The integral must be taken over both branches of the hub's abundance.
  one-branch:
    says: Equation 45, which takes one branch of the hub's abundance, gives the period.
    read: star.rise_time
    at: {height: ["0.1", "0.5", "2"]}
    expect: [5.71003828, 6.08553079, 7.65127120]
    within: 1.0e-8
    verdict: contradicted
    note: That is neither the period (12.36, 14.54, 21.74) nor half of it.
