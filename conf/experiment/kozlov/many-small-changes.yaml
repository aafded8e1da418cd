defaults: [_paper]
title: A change of 1/N in every coefficient
description: >-
  The example after theorem V.4, with N = 50: species that only limit themselves, and a mutual benefit
  eps between all of them, so that the matrix is -(I - eps ones). The warning of a singular matrix is the point.
model:
  kind: community
  parameters: {eps: 0}
  interactions:
    generator: random
    size: 50
    links: 24.5  # every pair
    relation: mutualistic
    attack: eps
    self_limitation: 1 - eps
  growth: {balance: 1}
  initial: 1
time: {end: 1, step: 1}
solver: {engine: scipy}
sweep:
  eps: [0, 0.005, 0.01, 0.015, 0.02]
analyses:
  local: {kind: stability}
figures: {}
claims:
  eigenvalue:
    says: A change as small as eps = 1/N makes the matrix singular.
    read: local.resilience
    expect: [1, 0.75, 0.5, 0.25, 0]
    within: 1e-12
    note: The change is small only entry by entry. It moves an eigenvalue by N eps, so its norm is 1.
  others:
    says: The other eigenvalues stay where they were.
    read: local.eigenvalue_real
    at: {mode: {from: 1}}
    expect: -1
    within: 1e-12
    verdict: computed
