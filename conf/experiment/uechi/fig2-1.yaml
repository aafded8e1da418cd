defaults: [_paper]
title: "Figure 2.1: the undisturbed rhythm"
description: The initial state is inferred (the paper prints none for this figure), and the run's length is ours.
time: {end: 2000, step: 2.5}
analyses:
  rhythm: {kind: cycle}
figures:
  series: {kind: timeseries, show: [prey, predator, psi]}
  phase: {kind: phase}
claims:
  conserved:
    says: Psi is constant along a solution.
    read: psi
    expect: 592100
    within: 1e-4
  periodic:
    says: The solutions are periodic.
    read: rhythm.period
    expect: 358.8102
    within: 5e-5
  delayed-peak:
    says: The predator peaks after the prey.
    read: rhythm.lag
    at: {species: predator}
    expect: 112.788
    within: 5e-4
