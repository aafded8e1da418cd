title: "Demographic chance: every finite population dies out"
description: Logistic birth and death, simulated exactly. The parameter values are ours.
citation: >-
  Torsten Lindström, Michael Lindberg, Diauddin Namdari and Willem Stolte (University of Kalmar). Nonlinear deterministic
  modelling of ecological scenarios: typical predictions and limitations
model:
  kind: reactions
  parameters: {B: 2, N: 10}
  reactions:
    birth: {change: n -> 2 n, rate: B*n*(1 - n/N)}
    death: {change: n -> 0, rate: n}
  initial: {n: N/2}
time: {points: [0, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 2000]}
sweep:
  B: [0.8, 2]
  N: [10, 20]
replicates: 20000
figures:
  survival:
    kind: curve
    y: {read: n > 0, at: {time: {from: 1, to: 300}}, reduce: {replicate: mean}}
    colour: N
    x_scale: log
    y_label: share alive
claims:
  below-replacement:
    says: If births cannot replace deaths, the population soon dies out, and its capacity matters little.
    read: extinction_time
    at: {B: 0.8, species: n}
    reduce: {replicate: mean}
    expect: [3.69607, 5.38455]
    within: [0.071, 0.089]
    note: The expected means are exact, and the tolerances are four standard errors.
  above-replacement:
    says: If they can, it still dies out, but after a time that grows steeply with its capacity.
    read: extinction_time
    at: {B: 2, species: n}
    reduce: {replicate: mean}
    expect: [12.85212, 68.00788]
    within: [0.34, 1.86]
