defaults: [_paper]
title: "Figure 2.5: a rescue after the critical removal"
description: The initial state is inferred (the paper prints none for this figure), and the run's length is ours. The dashed control is the removal alone.
protocol:
  removal: {kind: window, target: c1, set: -3175.3879, start: 800, end: 950, background: true}
  add_prey: {kind: window, target: c1, set: 200, start: 1000, end: 1300}
  add_predators: {kind: window, target: c2, set: -1000, start: 1000, end: 1300}
time: {end: 2500, step: 2.5}
sweep:
  rescue:
    vary: [protocol.add_prey.set, protocol.add_predators.set]
    values: [[200, -1000], [200, 0], [0, -1000], [200, 1000]]
    labels: [as printed, prey only, predators only, c2 reversed]
figures:
  series: {kind: timeseries, show: [prey, predator, psi], at: {rescue: as printed}}
  phase: {kind: phase, at: {rescue: as printed}}
  variants: {kind: timeseries, title: The rescue needs both of its parts, control: false}
claims:
  rescue:
    says: A second, positive window saves the species.
    read: status
    expect: [ok, extinct, extinct, extinct]
    note: It does as printed, and fails with either part alone or with c2 reversed.
  restoration:
    says: The system comes back to life.
    read: psi
    at: {rescue: as printed, time: 2500}
    expect: 64145.46
    within: 0.01
    note: Large cycles resume, with 11% of the first Psi.
