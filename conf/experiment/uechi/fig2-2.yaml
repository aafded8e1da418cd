defaults: [_paper]
title: "Figure 2.2: a window of prey removal, and recovery"
description: The initial state is inferred (the paper prints none for this figure), and the run's length is ours.
protocol:
  removal: {kind: window, target: c1, set: -1260, start: 700, end: 1200}
time: {end: 2500, step: 2.5}
figures:
  series: {kind: timeseries, show: [prey, predator, psi]}
  phase: {kind: phase}
claims:
  psi-halves:
    says: Psi falls from 60000 to 30000 in the window.
    printed: 60000, 30000
    read: psi
    at: {time: [0, 1000]}
    expect: [592100, 307737.03]
    within: 0.01
    verdict: corrected
    note: It halves, at ten times the quoted level.
  recovery:
    says: After the window the system returns close to its first orbit.
    read: psi
    at: {time: {from: 1200}}
    expect: 600715.18
    within: 0.01
    note: Psi ends 1.5% above its start. The orbits are neutral, so this depends on when the window ends.
