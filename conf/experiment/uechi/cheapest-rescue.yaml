defaults: [_paper]
title: The cheapest rescue after the critical removal
description: >-
  The paper restores its system with one chosen window (figure 2.5). Here the window keeps its times, and its two strengths
  are the smallest, as the length of (c1, c2), that restore as much of Psi. The question and the cost are ours.
protocol:
  removal: {kind: window, target: c1, set: -3175.3879, start: 800, end: 950, background: true}
  add_prey: {kind: window, target: c1, set: 200, start: 1000, end: 1300}
  add_predators: {kind: window, target: c2, set: -1000, start: 1000, end: 1300}
time: {end: 2500, step: 5}
analyses:
  cheapest:
    kind: optimise
    unknowns:
      for_prey: {vary: protocol.add_prey.set, between: [0, 200]}
      for_predators: {vary: protocol.add_predators.set, between: [-1000, 0]}
    minimise: sqrt(for_prey^2 + for_predators^2)
    subject_to:
      restored: {read: psi, at: {time: 2500}, at_least: 64145.46}
  bare:
    kind: optimise
    unknowns:
      for_prey: {vary: protocol.add_prey.set, between: [1e-5, 200]}
      for_predators: {vary: protocol.add_predators.set, between: [-1, 1]}
    minimise: sqrt(for_prey^2 + for_predators^2)
    subject_to:
      cycling: {read: psi, at: {time: 1305}, at_least: 0}
figures:
  cheapest: null
  bare: null
  printed: {kind: timeseries, title: The rescue as printed, show: [prey, predator, psi], control: false}
  best: {kind: optimum, analysis: cheapest, show: [prey, predator, psi], control: false}
claims:
  cost:
    says: A rescue of strength 54.75 restores as much as the printed one of 1019.8.
    verdict: computed
    read: cheapest.objective
    expect: 54.75197
    within: 1e-3
    note: The expected values are from SciPy's DOP853, with Brent's method along each direction of (c1, c2).
  strengths:
    says: Like the printed rescue, it adds about five predators for each prey.
    verdict: computed
    read: cheapest.estimate
    expect: [10.018, -53.828]
    within: 0.05
  survival:
    says: Bare survival needs only a trace of prey, because the removal was critical to eight digits.
    verdict: computed
    read: bare.objective
    expect: 0.002929
    within: 1e-5
    note: The orbit is then back inside the separatrix, and passes within a fraction of an animal of extinction.
