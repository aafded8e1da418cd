defaults: [_paper, /model: gause]
title: Ever stronger cycles, and the predator's mean
description: >-
  Cycles grow with K, or when the predator's break-even density falls from 0.5 to 0.05 (at K = 4) through its death
  rate, its efficiency or its search rate. All values are ours.
time: {end: 2500, step: 5}
sweep:
  case:
    vary: [K, delta, m, a]
    values:
      - [2.1, 0.4, 0.6, 2]
      - [2.5, 0.4, 0.6, 2]
      - [3, 0.4, 0.6, 2]
      - [4, 0.4, 0.6, 2]
      - [6, 0.4, 0.6, 2]
      - [10, 0.4, 0.6, 2]
      - [4, 0.05714285714285714, 0.6, 2]
      - [4, 0.4, 4.2, 2]
      - [4, 0.4, 0.6, 20]
    labels: [K 2.1, K 2.5, K 3, K 4, K 6, K 10, low delta, high m, high a]
analyses:
  rhythm: {kind: cycle, after: 2000}
figures:
  mean: {kind: curve, x: case, y: {read: rhythm.mean, at: {species: y}}, style: bars, y_label: mean of the predator}
claims:
  period:
    says: The period grows with enrichment.
    read: rhythm.period
    at: {case: [K 2.1, K 2.5, K 3, K 4, K 6, K 10]}
    expect: [14.41425, 15.90749, 17.84826, 21.90914, 30.38879, 47.99121]
    within: 1e-5
    verdict: computed
  troughs:
    says: With enrichment the system becomes less persistent.
    read: rhythm.minimum
    at: {case: [K 2.5, K 3, K 4, K 6]}
    expect: [[0.07733666, 0.1936172], [0.02398365, 0.1066961], [0.002436685, 0.03774235], [1.875496e-5, 0.005058916]]
    within: 1e-5
    relative: true
  mean:
    says: Strong cycles force the mean abundance of a winning predator close to zero.
    read: rhythm.mean
    at: {species: y}
    expect: [0.559562, 0.550928, 0.544845, 0.539671, 0.535696, 0.529744, 0.503248, 0.503912, 0.051302]
    within: 1e-6
    verdict: contradicted
    note: The mean stays near r/a in every case, so it is small only where a is large. The minima do approach zero.
