defaults: [_paper]
title: "Figure 2.2: a window of prey removal, and recovery"
description: The initial state is inferred (the paper prints none for this figure), and the run's length is ours.
protocol:
  removal: {kind: window, target: c1, set: -1260, start: 700, end: 1200}
time: {end: 2500, step: 2.5}
figures:
  series: {kind: timeseries}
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
