defaults: [_paper, /model: two_level_web]
title: A two-level web that conserves an energy
description: >-
  Sections III and IV. The web is run from two starts, and once more with one entry of B changed by a tenth.
  The paper has no parameter values, so these are ours.
time: {end: 50, step: 0.1}
sweep:
  web:
    vary: [model.B, model.initial]
    values:
      - [[[1, 1, 0.5], [0.25, 1.5, 0.25]], [1.5, 0.7, 1.2, 0.6, 1.1]]
      - [[[1, 1, 0.5], [0.25, 1.5, 0.25]], [1, 1, 1, 0.6, 1.1]]
      - [[[1.1, 1, 0.5], [0.25, 1.5, 0.25]], [1.5, 0.7, 1.2, 0.6, 1.1]]
    labels: [balanced, from x = 1, one link changed]
analyses:
  links: {kind: structure, hubs: 2}
  energy: {kind: hamiltonian, canonical: true}
figures:
  links: null
  web: {kind: web, structure: links, at: {web: balanced}}
  series: {kind: timeseries, at: {web: [balanced, one link changed]}}
  canonical:
    kind: curve
    x: {read: energy.q, at: {species: [v1, v2]}}
    y: {read: energy.p, at: {species: [v1, v2]}}
    along: time
    at: {web: balanced}
claims:
  connectance:
    says: Connectance is the share of all pairs of species that are linked (equation 3).
    read: links.connectance
    expect: 0.6
    within: 1e-12
  weights:
    says: Weights rho and sigma that meet condition (18) make the web Hamiltonian.
    read: energy.weight
    at: {web: balanced}
    expect: [1, 2, 0.5, 1, 2]
    within: 1e-12
  energy:
    says: H of equation 23 is constant along the run.
    read: energy.energy
    at: {web: balanced}
    expect: 6.658329336
    within: 1e-9
  canonical:
    says: The canonical equations 16 and 17 give the same abundances as the web's own.
    read: energy.canonical_gap
    at: {web: [balanced, from x = 1]}
    at_most: 1e-8
  state:
    says: The run follows equations 1 and 2.
    read: state
    at: {web: balanced, time: 10}
    expect: [1.4741346, 0.7056190, 1.1872081, 0.7139928, 1.2198206]
    within: 1e-7
    verdict: computed
  frequencies:
    says: The web oscillates with one frequency for each resource.
    read: energy.frequency
    at: {web: from x = 1}
    expect: [0.684156998, 1.905762105]
    within: 1e-9
    verdict: computed
    note: These are the frequencies round x = 1. Another start circles another equilibrium.
  broken:
    says: Condition (18) restricts a web that has a loop.
    read: energy.balanced
    expect: [true, true, false]
