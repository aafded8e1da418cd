defaults: [_paper, /model: two_level_web]
title: How often a random web has a positive equilibrium
description: >-
  Theorems V.4 and V.5 and the adaptive case (equation 36), sampled beside their exact probabilities.
  A size is written M+N. The sizes and the laws of the draws are ours, and the model itself is not used.
time: {end: 1, step: 1}
solver: {engine: scipy}
analyses:
  square: {kind: random_webs, tests: equilibrium, sizes: [[1, 1], [2, 2], [3, 3], [4, 4]], draws: 100000}
  mixed: {kind: random_webs, tests: [supply, adaptive], sizes: [[2, 3], [2, 5], [3, 5], [3, 10], [5, 10], [10, 20]]}
  predation: {kind: random_webs, tests: [supply, adaptive], signs: positive, sizes: [[3, 10], [3, 100]]}
figures: {}
claims:
  rare:
    says: A random web of N species has a positive equilibrium with a probability of at most 1/N (V.4).
    read: square.sampled
    expect: [[0.25, 0.0625, 0.015625, 0.00390625]]
    within: [0.0055, 0.0031, 0.0016, 0.00079]
    note: >-
      The proof has to flip the signs of columns, not rows, and then gives exactly 2^-N.
      The allowances here and below are four standard errors.
  supply:
    says: With many consumers on few resources, B z = rbar nearly always has a positive solution (V.5).
    read: mixed.sampled
    at: {test: supply, size: [2+5, 3+10, 5+10, 10+20]}
    expect: [0.8125, 0.9453125, 0.623046875, 0.5880985]
    within: [0.0156, 0.0091, 0.0194, 0.0197]
  supply-needs-both-signs:
    says: V.5 explains why large predator-prey webs persist.
    read: predation.sampled
    at: {test: supply, size: 3+100}
    expect: 0.92
    within: 0.015
    verdict: contradicted
    note: >-
      The theorem draws B with both signs. With the signs of predation the probability stays below 1,
      since rbar can have a negative entry. The expected value is itself a sample of 10,000.
  adaptive:
    says: Under predation, equation 36 always has a solution if species can adjust rho and sigma.
    read: predation.sampled
    at: {test: adaptive}
    expect: 1
    within: 0
    verdict: computed
    note: The paper states this for any signs, which fails below.
  adaptive-with-both-signs:
    says: Adaptation gives the random webs of V.5 a positive equilibrium.
    read: mixed.sampled
    at: {test: adaptive, size: [2+3, 3+5, 3+10]}
    expect: [0.3125, 0.2265625, 0.0192871]
    within: [0.0185, 0.0167, 0.0055]
    verdict: contradicted
    note: For those webs the probability falls towards 0 as N grows.
