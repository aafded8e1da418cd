defaults: [_paper]
title: Does a scale-free web behave as weakly coupled stars?
description: >-
  The paper assumes so, and does not test it. Here the largest hub of a Hamiltonian two-level web is moved 0.1% off
  its equilibrium. A star on its own would keep all of that oscillation, at one frequency. The degrees of the
  resources follow a power law whose exponent is 1 + 1/(1 - basal_share). The webs and the test are ours.
  The expected values are from the same webs, linearised: with the matrix A, the hub keeps the mean over the samples of
  2 exp(A t)[v1, v1]^2. That is exact to the order of the push.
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
    says: A large scale-free tree is a union of almost independent stars.
    read: observed_mean
    at: {observable: kept, web: a tree, richness: 10000}
    reduce: {graph: mean}
    expect: 1
    within: 0.05
    verdict: computed
  steep-law:
    says: With two links a consumer and the exponent 2.7, the stars become more independent as the web grows.
    read: observed_mean
    at: {observable: kept, web: "2 links, exponent 2.7"}
    reduce: {graph: mean}
    verdict: computed
    expect: [0.2246, 0.6215, 0.7113]
    within: 0.002
  shallow-law:
    says: The stars are weakly coupled for any exponent between 2 and 3.
    read: observed_mean
    at: {observable: kept, web: "2 links, exponent 2.1"}
    reduce: {graph: mean}
    expect: [0.3631, 0.5071, 0.4620]
    within: 0.002
    verdict: contradicted
    note: >-
      Near the exponent 2 the largest hubs share a large part of their consumers, and the hub passes on half of its
      oscillation at each of these sizes.
