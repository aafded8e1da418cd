defaults: [_paper]
title: "Scenarios Ai to Aiii: slow change carries a star to its barrier, or keeps it away"
description: >-
  The star with two wells, with a self-limited hub. In Ai its losses and growth fade, and in Aiii its growth falls;
  each has a twin without that change. Time is the slow time, so the fast rates are divided by eps. The parameter values
  are ours.
model:
  family: star
  parameters: {eps: 0.002, d: 0.5, fade: 0, fall: 0, v0: 2.8}
  define: {strength: exp(-fade*t)/eps}
  gain: [1/eps, -1/eps, -2/eps]
  loss: [strength, 3.5*strength, -strength]
  hub_growth: (3.5 - fall*t)*strength
  hub_limitation: d
  balance: 2
  start: {position: eps*log(2), hub: v0}
  observe: {q: log(x1)}
time: {end: 2, step: 0.0005}
sweep:
  case:
    vary: [v0, d, fade, fall, eps]
    values:
      - [3.4, 0.5, 1, 0, 0.002]
      - [3.4, 0.5, 0, 0, 0.002]
      - [2.8, 0.5, 0, 0, 0.004]
      - [2.8, 0.5, 0, 0, 0.002]
      - [2.8, 0.5, 0, 0, 0.001]
      - [2.3, 0.05, 0, 0.05, 0.004]
      - [2.3, 0.05, 0, 0.05, 0.002]
      - [2.3, 0.05, 0, 0.05, 0.001]
      - [2.3, 0.05, 0, 0, 0.002]
    labels: [Ai, Ai unforced, Aii faster, Aii, Aii slower, Aiii faster, Aiii, Aiii slower, Aiii unforced]
analyses:
  slow: {kind: averaging}
figures:
  slow: null
  gap:
    kind: curve
    x: time
    x_label: slow time
    y_label: level above the barrier
    y: [{read: slow.full_gap, label: full system}, {read: slow.gap, label: averaged, style: dashed}]
    y_lines: 0
    panels: case
    shared_limits: false
    at: {case: [Ai, Aii, Aiii]}
  swings:
    kind: timeseries
    show: q
    x_label: slow time
    panels: case
    at: {case: [Ai, Aii faster, Aiii faster]}
claims:
  scenarios:
    says: Slow change can keep the energy above a maximum (Ai), let it fall to one (Aii) or raise it to one (Aiii).
    read: slow.scenario
    at: {case: [Ai, Ai unforced, Aii, Aiii, Aiii unforced]}
    expect: [Ai, Aii, Aii, Aiii, trapped]
  stabilised:
    says: "Ai: the environment can hold the oscillation up against self-limitation."
    read: slow.full_gap
    at: {case: Ai}
    reduce: {time: min}
    expect: 0.0025
    within: 5.0e-5
  not-stabilised:
    says: Without that change, self-limitation brings the energy down to the barrier.
    read: slow.full_crossing_time
    at: {case: Ai unforced}
    expect: 1.39
    within: 0.005
    verdict: computed
  crossings:
    says: The averaged equations say when the energy meets the barrier.
    read: slow.crossing_time
    at: {case: [Aii, Aiii]}
    expect: [0.758, 1.358]
    within: 0.001
  capture:
    says: "Aii: the behaviour changes sharply as the energy passes the maximum."
    read: slow.last_pass
    at: {case: [Aii faster, Aii, Aii slower]}
    expect: [0.765, 0.763, 0.762]
    within: 0.001
    note: The swings from well to well end, and the star stays in one well.
  escape:
    says: "Aiii: the environment can drive a burst against self-limitation."
    read: slow.first_pass
    at: {case: [Aiii faster, Aiii, Aiii slower]}
    expect: [1.364, 1.367, 1.358]
    within: 0.001
  no-escape:
    says: Without that change, the star stays in its well.
    read: q
    at: {case: Aiii unforced}
    reduce: {time: min}
    at_least: 0.3
    verdict: computed
