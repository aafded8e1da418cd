defaults: [_theorem2]
title: The equilibrium, and the prey's starts that end in a crash
description: >-
  A search over the prey's start, with the predator at its equilibrium, and another below the equilibrium.
  All values are ours.
model:
  parameters: {x0: 1}
  initial: {x: x0}
time: {end: 150, step: 1}
sweep:
  case:
    vary: [a, c, d]
    values: [[1.5, 1, 1], [2, 1, 1], [2.5, 1, 1], [2.9, 1, 1], [2, 1.5, 2]]
    labels: [a 1.5, a 2, a 2.5, a 2.9, faster predator]
analyses:
  local: {kind: stability}
  upper: {kind: threshold, vary: x0, between: [1, 100]}
  lower: {kind: threshold, vary: x0, between: [1e-4, 0.2]}
figures: {}
claims:
  equilibrium:
    says: E has g(x) = a - b d/c and y = (d/c)^2 x.
    read: local.equilibrium
    at: {case: [a 2, faster predator]}
    expect: [[0.333333333, 0.333333333], [0.2, 0.355555556]]
    within: 1e-9
  stable:
    says: E is asymptotically stable.
    read: local.equilibrium_kind
    expect: stable
  damping:
    says: The eigenvalues at E solve the paper's characteristic equation.
    read: local.eigenvalue_real
    at: {case: [a 2, faster predator], mode: 0}
    expect: [-0.375, -0.319444444]
    within: 1e-9
  frequency:
    says: The eigenvalues at E solve the paper's characteristic equation.
    read: local.eigenvalue_imag
    at: {case: [a 2, faster predator], mode: 0}
    expect: [0.484122918, 0.560911681]
    within: 1e-9
  threshold:
    says: Some start with more prey than E, and as many predators, leads to the origin (Theorem 2).
    read: upper.value
    at: {case: [a 2, faster predator]}
    expect: [18.443334, 5.930953]
    within: 1e-6
  too-few:
    says: The same orbit passes the predator's equilibrium level once more on its way to the origin.
    read: lower.value
    at: {case: [a 2, faster predator]}
    expect: [0.05489999, 0.05129856]
    within: 1e-8
    verdict: computed
  enrichment:
    says: Faster growth of the prey raises the number that must be added at once to cause a crash.
    read: upper.value
    at: {case: [a 1.5, a 2, a 2.5, a 2.9]}
    expect: [4.329757, 18.443334, 38.713558, 57.761208]
    within: 1e-6
    verdict: computed
    note: Such a one-off addition is the only enrichment that Theorem 2 covers.
