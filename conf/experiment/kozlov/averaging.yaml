defaults: [_paper]
title: The averaged equations beside the full system
description: >-
  A prey and three predators whose coefficients all change slowly. Time is the slow time, so the fast rates are divided
  by eps and runs of any eps share one axis. The parameter values are ours.
model:
  family: star
  parameters: {eps: 0.01, beta: 0.5, mu: 1.5}
  define: {a1: (0.5 + 0.1*sin(t))/eps, a2: 1/eps, a3: (2 - 0.2*sin(t))/eps, rise: (1 + 0.1*t)/eps}
  gain: [a1, a2, a3]
  loss: [0.5*rise, 0.3*rise, 0.2*rise]
  mortality: [a1*mu - 1.2*beta, a2*mu - beta, a3*mu - 0.8*beta]
  limitation: beta
  hub_growth: (1 + 0.2*sin(t))/eps
  hub_limitation: 0.3
  start: {hub: 3.5}
time: {end: 2, step: 0.001}
sweep:
  eps: [0.04, 0.02, 0.01, 0.005, 0.0025]
analyses:
  slow: {kind: averaging, balance: mu}
  printed-60: {kind: averaging, balance: mu, weights: {gain: 0.5}}
  printed-66: {kind: averaging, balance: mu, weights: {limitation: 2}}
figures:
  slow: null
  printed-60: null
  printed-66: null
  level:
    kind: curve
    x: time
    x_label: slow time
    y_label: level
    panels: eps
    at: {eps: [0.04, 0.01]}
    y: [{read: slow.full_level, label: full system}, {read: slow.level, label: averaged, style: dashed}]
  error:
    kind: curve
    title: Only the corrected equations converge
    x: eps
    x_scale: log
    y_scale: log
    y_label: largest error in the scales C
    y:
      - {read: slow.scale_error, label: corrected}
      - {read: "`printed-60.scale_error`", label: equation 60 as printed}
      - {read: "`printed-66.scale_error`", label: equation 66 as printed}
claims:
  limitation-term:
    says: "Three terms move the energy (equation 64). The first is the hub's self-limitation."
    read: slow.limitation_term
    at: {stage: 0}
    expect: -0.3123495
    within: 1.0e-7
  environment-term:
    says: The second is the change of the coefficients.
    read: slow.environment_term
    at: {stage: 0}
    expect: 0.0401670
    within: 1.0e-7
  scale-term:
    says: The third is the drift of the scales C.
    read: slow.scale_term
    at: {stage: 0}
    expect: -0.2551122
    within: 1.0e-7
  level:
    says: The averaged energy follows equation 64.
    read: slow.level
    at: {time: [0, 2]}
    expect: [2.129053209, 1.761024]
    within: [1.0e-9, 1.0e-6]
  scales:
    says: The averaged scales follow equation 65.
    read: slow.scale
    at: {time: 2, species: [x1, x2, x3]}
    expect: [1.169312, 1.003221, 0.760454]
    within: 1.0e-6
    verdict: corrected
  level-converges:
    says: The averaged energy is right to the order of eps.
    read: slow.level_error
    expect: [0.091, 0.048, 0.025, 0.012, 0.00626]
    within: [5.0e-4, 5.0e-4, 5.0e-4, 5.0e-4, 5.0e-6]
  scales-converge:
    says: The averaged scales are right to the order of eps.
    read: slow.scale_error
    expect: [0.068, 0.037, 0.019, 0.0098, 0.0049]
    within: [5.0e-4, 5.0e-4, 5.0e-4, 5.0e-5, 5.0e-5]
    verdict: corrected
    note: The factor beta belongs to self-limitation, and not to the change of the gains.
  equation-60:
    says: The scales are right to the order of eps with beta also on the change of the gains, as in equation 60.
    read: "`printed-60.scale_error`"
    at: {eps: 0.0025}
    expect: 0.015
    within: 5.0e-4
    verdict: contradicted
  equation-66:
    says: The scales are right to the order of eps without beta, as in equation 66.
    read: "`printed-66.scale_error`"
    at: {eps: 0.0025}
    expect: 0.071
    within: 5.0e-4
    verdict: contradicted
