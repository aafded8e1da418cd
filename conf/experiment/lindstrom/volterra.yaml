defaults: [_paper, /model: lotka-volterra]
title: "Volterra's principle: a pesticide lowers the mean of the predator, not of the prey"
description: Two orbits without pesticide, and two pesticides. The paper gives no numbers, so all values are ours.
time: {end: 40, step: 0.05}
sweep:
  case:
    vary: [model.initial.x, p, q]
    values: [[5, 0, 0], [12, 0, 0], [5, 0.3, 0], [5, 0.3, 0.3]]
    labels: [small orbit, large orbit, pesticide on prey, pesticide on both]
analyses:
  rhythm: {kind: cycle, after: 0}
figures:
  orbits: {kind: phase}
claims:
  first-integral:
    says: V is constant along every orbit.
    read: V
    reduce: {time: range}
    at_most: 1e-9
    verdict: corrected
    note: The printed predator equation lacks its factor x. With it restored, V is conserved.
  levels:
    says: Each orbit has its own level of V.
    read: V
    at: {time: 40}
    expect: [0.0935046257, 0.9682233833, 0.1438321650, 0.0555030752]
    within: 1e-9
    verdict: computed
  periods:
    says: All orbits are cycles.
    read: rhythm.period
    expect: [8.280966, 9.933386, 10.058100, 8.009328]
    within: 1e-6
  means:
    says: The time averages equal the equilibrium on every cycle.
    read: rhythm.mean
    at: {case: [small orbit, large orbit]}
    expect: [3, 2]
    within: 1e-6
  pesticide:
    says: Slowing the prey's growth lowers the mean of the predator, and not that of the prey.
    read: rhythm.mean
    at: {case: [pesticide on prey, pesticide on both]}
    expect: [[3, 1.4], [4.5, 1.4]]
    within: 1e-6
    note: A pesticide that also kills predators raises the mean of the prey.
