defaults: [_paper, /model: two_level_web]
title: Three tests of persistence
description: >-
  Theorem V.1, its corollary V.2 and theorem V.3 on one web: as it is, with a first resource that grows too slowly,
  and with self-limitation. The parameter values are ours.
time: {end: 300, step: 0.2}
sweep:
  web:
    vary: [model.r, model.rbar, model.G, model.D]
    values:
      - [[1.4, 1.7, 1.8], [2.5, 2], 0, 0]
      - [[1.4, 1.7, 1.8], [1, 2], 0, 0]
      - [[1.3, 1.6, 1.7], [2.6, 2.08], 0.1, 0.1]
    labels: [conservative, slow resource, self-limited]
analyses:
  fate: {kind: persistence}
figures:
  series: {kind: timeseries, at: {time: {to: 60}}}
  lyapunov: {kind: curve, y: fate.lyapunov, y_scale: log, at: {time: {to: 100}, web: [conservative, self-limited]}}
claims:
  programme:
    says: The potential confines the orbits just when B z = rbar has a positive solution (V.1).
    read: fate.margin
    at: {web: [conservative, slow resource]}
    expect: [1, 0]
    within: 1e-9
  verdicts:
    says: A Hamiltonian web persists if it has a positive equilibrium (V.2), and is permanent with self-limitation (V.3).
    read: fate.verdict
    expect: [persistent, not persistent, permanent]
  lost:
    says: Without a positive equilibrium some species are lost.
    read: state
    at: {web: slow resource, time: 100, species: [x1, x3, v1]}
    at_most: 1e-15
  definite:
    says: Self-limitation makes the matrix of V.3 positive definite.
    read: fate.definiteness
    at: {web: self-limited}
    expect: 0.05
    within: 1e-12
    verdict: computed
  lyapunov:
    says: The function in the proof of V.3 falls along the run.
    read: fate.lyapunov
    at: {web: self-limited, time: [0, 50]}
    expect: [0.418023655, 3.6905e-5]
    within: 1e-9
  never-rises:
    says: That function never rises.
    read: fate.lyapunov
    at: {web: self-limited}
    reduce: {time: largest_rise}
    at_most: 1e-14
  limit:
    says: All species then coexist at the equilibrium.
    read: state
    at: {web: self-limited, time: 300}
    expect: [1, 1, 1, 1, 0.8]
    within: 1e-9
