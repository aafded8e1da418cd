defaults: [_paper]
title: Does a scale-free web behave as weakly coupled stars?
description: >-
  The paper assumes so, and does not test it. Here the largest hub of a Hamiltonian two-level web is moved 0.1% off
  its equilibrium. A star on its own would keep all of that oscillation, at one frequency. The degrees of the
  resources follow a power law whose exponent is 1 + 1/(1 - basal_share). The webs and the test are ours.
model:
  kind: community
  interactions: {generator: bipartite_scale_free, size: 100, links: 1, basal_share: 0.1, spread: 0.3, hamiltonian: true}
  growth: {balance: 1}
  initial: {basal: 1, consumers: 1, v1: 1.001}
  observe:
    kept: 2*((v1 - 1)/0.001)^2  # its mean is 1 for a star on its own
time: {end: 25, step: 0.1}
solver: {engine: scipy, tolerance: 1e-9}
keep: summaries
sweep:
  web:
    vary: [model.interactions.links, model.interactions.basal_share]
    values: [[1, 0.1], [2, 0.4], [2, 0.1]]
    labels: [a tree, "2 links, exponent 2.7", "2 links, exponent 2.1"]
  richness:  # the attack rate only sets the clock, and keeps the hub's period near 1
    vary: [model.interactions.size, model.interactions.attack]
    values: [[100, 1], [1000, 0.4], [10000, 0.15]]
    labels: [100, 1000, 10000]
  graph: {vary: model.interactions.seed, values: [1, 2, 3, 4]}
figures:
  kept:
    kind: curve
    x: richness
    y:
      read: observed_mean
      at: {observable: kept}
      reduce: {graph: mean}
      error: {read: observed_mean, at: {observable: kept}, reduce: {graph: se}}
    x_label: species
    x_scale: log
    y_label: share of the oscillation that the hub keeps
    y_limits: [0, 1.05]
claims:
  tree:
    says: A large scale-free web is a union of almost independent stars.
    read: observed_mean
    at: {observable: kept, web: a tree, richness: 10000}
    reduce: {graph: mean}
    expect: 1
    within: 0.05
    note: It is, when each new species brings one link.
  steep-law:
    says: The stars become more independent as the web grows.
    read: observed_mean
    at: {observable: kept, web: "2 links, exponent 2.7"}
    reduce: {graph: mean, richness: change}
    at_least: 0.25
    note: Linear theory gives 0.26, 0.46 and 0.77 for the three sizes, as means of 12 webs.
  shallow-law:
    says: The stars are weakly coupled for any exponent between 2 and 3.
    read: observed_mean
    at: {observable: kept, web: "2 links, exponent 2.1"}
    reduce: {graph: mean}
    expect: [0.42, 0.46, 0.47]
    within: 0.1
    verdict: contradicted
    note: >-
      Near the exponent 2 the largest hubs share a large part of their consumers, and the hub passes on half of its
      oscillation at each of these sizes. The expected values are from linear theory, as means of 12 webs.
