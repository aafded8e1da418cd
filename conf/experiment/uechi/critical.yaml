defaults: [_paper]
title: The critical strength of each window, found by search
description: >-
  The removal of figure 2.3 and the supply of figure 2.4, from the inferred initial states and from (500, 300), the
  only one that the paper prints. The strength is that of c1, without its sign.
model:
  parameters: {strength: 1000, sign: -1}
protocol:
  window: {kind: window, target: c1, set: sign*strength, start: 800, end: 950}
time: {end: 3000, step: 10}
sweep:
  case:
    vary: [sign, a6, model.initial.predator, protocol.window.start, protocol.window.end]
    values:
      - [-1, -0.01, 200, 800, 950]
      - [1, -0.51, 100, 500, 900]
      - [-1, -0.01, 300, 800, 950]
      - [1, -0.51, 300, 500, 900]
    labels: [removal, supply, removal from 300, supply from 300]
analyses:
  fatal: {kind: threshold, vary: strength, between: [0, 5000], tolerance: 1e-11}
figures: {}
claims:
  strengths:
    says: The critical strengths are -3175.3879 for the removal and 1599.924999 for the supply.
    printed: 3175.3879, 1599.924999
    read: fatal.value
    at: {case: [removal, supply]}
    expect: [3175.387767, 1599.924896]
    within: 1e-6
    note: The printed values agree to a relative 4e-8 and 6e-8, from initial states that are inferred.
  last-digits:
    says: The printed removal is a fatal one.
    read: 3175.3879 - fatal.value
    at: {case: removal}
    expect: 1.33e-4
    within: 1e-6
    verdict: computed
    note: It lies this far on the fatal side, which is within the error of a solver at a tolerance of 1e-8.
  last-digits-supply:
    says: The printed supply is a fatal one.
    read: 1599.924999 - fatal.value
    at: {case: supply}
    expect: 1.03e-4
    within: 1e-6
    verdict: computed
  initial-state:
    says: The one initial state that the paper prints, (500, 300), gives other critical strengths.
    read: fatal.value
    at: {case: [removal from 300, supply from 300]}
    expect: [2564.649208, 2102.429772]
    within: 1e-6
    verdict: computed
    note: The printed ones follow from (500, 200) and (500, 100).
