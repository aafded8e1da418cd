defaults: [_paper, /model: single-well]
title: A star with self-limitation, its equilibrium and its Lyapunov function
description: >-
  The predators break even at 1.45, 1.5 and 1.55 prey, so only self-limitation g lets all three stay. The parameter
  values are ours.
model:
  parameters: {g: 0.1, d: 0.02}
  balance: null
  mortality: [0.725, 1.5, 3.1]
  limitation: g
  hub_limitation: d
time: {end: 400, step: 0.05}
sweep:
  g: [0.01, 0.04733, 0.04734, 0.1]
  d: [0.02, 0]
analyses:
  star: {kind: star}
figures:
  star: null
  series: {kind: timeseries, y_scale: log, y_limits: [1.0e-4, 20], at: {g: [0.01, 0.1], d: 0.02, time: {to: 150}}}
  descent:
    kind: curve
    title: The corrected Lyapunov function falls, and the printed one does not
    x: time
    at: {g: 0.1, d: 0.02, time: {to: 50}}
    y_label: Lyapunov function
    y:
      - {read: star.lyapunov, label: corrected}
      - label: as printed, less its value at the equilibrium
        read: &printed >-
          v - V - V*log(v/V) + 0.2*(x1 - X1) + 0.06*(x2 - X2) + 0.02*(x3 - X3)
          - 0.2*(X1/0.5*log(x1/X1) + X2*log(x2/X2) + X3/2*log(x3/X3))
        let: &rest
          V: {read: star.equilibrium, at: {species: v}}
          X1: {read: star.equilibrium, at: {species: x1}}
          X2: {read: star.equilibrium, at: {species: x2}}
          X3: {read: star.equilibrium, at: {species: x3}}
claims:
  equilibrium:
    says: Equations 49 and 50 give the equilibrium.
    read: star.equilibrium
    at: {g: 0.1, d: 0.02}
    expect: [0.731770833, 0.963541667, 0.927083333, 1.596354167]
    within: 1.0e-9
  attracts:
    says: The run tends to that equilibrium.
    read: state - star.equilibrium
    at: {g: 0.1, d: 0.02, time: 400}
    expect: 0
    within: 1.0e-6
  weak-limitation-excludes:
    says: With weak self-limitation, specialists that break even at different abundances cannot all stay.
    read: star.feasible
    at: {d: 0.02}
    expect: [false, false, true, true]
    note: Here the threshold is g = 0.047337.
  lyapunov:
    says: With suitable weights, the integral of equation 46 never rises along a run.
    read: star.lyapunov
    at: {g: 0.1}
    reduce: {time: largest_rise}
    at_most: 1.0e-14
    verdict: corrected
    note: The weights are loss times equilibrium abundance over hub growth.
  lyapunov-as-printed:
    says: The equilibrium abundances themselves are such weights.
    read: *printed
    let: *rest
    at: {g: 0.1, d: 0.02, time: [1.8, 8.5]}
    reduce: {time: change}
    expect: 0.857
    within: 0.001
    verdict: contradicted
  stationary-balance:
    says: Equation 69 gives the hub's equilibrium when the hub does not limit itself.
    read: star.equilibrium
    at: {g: 0.1, d: 0, species: v}
    expect: 1.6131579
    within: 1.0e-7
    verdict: corrected
    note: The equation lacks the hub's growth rate on its right side. As printed, it gives 1.5079 for this star.
