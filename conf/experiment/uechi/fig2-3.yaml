defaults: [_paper]
title: "Figure 2.3: a critical removal of prey"
description: The initial state is inferred (the paper prints none for this figure), and the run's length is ours.
protocol:
  removal: {kind: window, target: c1, set: -3175.3879, start: 800, end: 950}
time: {end: 1300, step: 2.5}
figures:
  series: {kind: timeseries, show: [prey, predator, psi]}
  phase: {kind: phase}
claims:
  psi-vanishes:
    says: The critical window takes Psi to zero.
    read: psi
    at: {time: 1000}
    expect: -0.0646
    within: 5e-5
  extinction:
    says: Both species converge to zero after t = 1000.
    read: extinction_time
    at: {species: prey}
    expect: 1072.73
    within: 0.005
    verdict: contradicted
    note: The orbit only lingers by the saddle at the origin. The prey then reach zero in finite time.
