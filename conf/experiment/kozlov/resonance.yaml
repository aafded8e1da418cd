defaults: [_paper, /model: two-stars]
title: Resonance of two weakly coupled stars
description: >-
  A small kick to two stars, with and without damping, detuning, and either sign of each link between them. The
  parameter values are ours.
model:
  parameters: {tuning: 1, taken: -1, gained: 0, kick_w: 0}
  stars:
    w: {loss: tuning, loss_to: {v: taken}, gain_from: {v: gained}}
  initial: {w: 1 + kick_w}
time: {end: 1000, step: 0.2}
sweep:
  case:
    vary: [eps, kick, tuning, taken, gained, kick_w]
    values:
      - [0, 1.0e-6, 1, -1, 0, 0]
      - [0.006, 1.0e-6, 1, -1, 0, 0]
      - [0.03, 1.0e-3, 1, -1, 0, 0]
      - [0, 1.0e-6, 1.02, -1, 0, 0]
      - [0, 1.0e-6, 1, 1, -3, 0]
      - [0, 1.0e-6, 1.1, -1, 0, 0]
      - [0, 1.0e-6, 1, 1, 0, 0]
      - [0, 1.0e-6, 1, -1, 3, 0]
      - [0, 1.0e-6, 1, 1, 0, 8.660254e-7]
      - [0.0173205, 1.0e-6, 1, -1, 0, 0]
    labels:
      [resonant, damped, overdamped, detuned, harmed by v, far detuned, predation, fed by v, in phase, threshold]
analyses:
  stars: {kind: resonance}
figures:
  stars: null
  rates:
    kind: curve
    x: case
    y_label: growth rate of the oscillation
    y_lines: 0
    y:
      - {read: stars.measured_rate, label: measured}
      - {read: stars.growth_rate, label: corrected equations}
      - {read: stars.printed_rate, label: as printed}
  amplitudes:
    kind: curve
    x: time
    colour: hub
    panels: case
    shared_limits: false
    at: {case: [resonant, predation], time: {to: 300}}
    y_label: amplitude
    y:
      - {read: stars.amplitude, label: simulated}
      - {read: stars.predicted_amplitude, label: amplitude equations}
claims:
  coupling:
    says: Near the equilibrium each hub is a linear oscillator, driven by the other.
    read: stars.coupling
    at: {case: [resonant, harmed by v, predation, fed by v]}
    expect: [[-0.04, 0.03], [-0.04, 0.03], [-0.04, -0.03], [-0.04, -0.03]]
    within: 1.0e-10
    verdict: corrected
    note: The coupling needs the hub's abundance as a factor, and what the specialists gain from the other hub.
  predicted:
    says: The amplitude equations give the growth rate of the oscillation.
    read: stars.growth_rate
    expect: [0.012247, 0.007839, -0.008139, 0.009950, 0.012247, 0, 0, 0, 0, 0]
    within: 1.0e-6
    verdict: corrected
  measured:
    says: Resonance can make two stars unstable, unless self-limitation is stronger than their coupling.
    read: stars.measured_rate
    at: {case: [resonant, damped, overdamped, detuned, harmed by v]}
    expect: [0.012246, 0.007839, -0.008138, 0.009950, 0.012245]
    within: 1.0e-6
  off-resonance:
    says: Stars whose frequencies differ by much more than their coupling are not unstable.
    read: stars.measured_rate
    at: {case: far detuned}
    expect: 0
    within: 2.0e-4
  printed-rate:
    says: Equations 87 to 92 give the growth rate.
    read: stars.printed_rate - stars.measured_rate
    at: {case: [resonant, damped, overdamped]}
    expect: [-0.003586, -0.002179, 0.001798]
    within: 2.0e-6
    verdict: contradicted
    note: For these stars they give 0.008660, 0.005660 and -0.006340. The values here are their errors.
  criterion:
    says: The stars are unstable exactly when R of equation 93 is negative.
    read: stars.measured_rate - stars.printed_rate
    at: {case: [harmed by v, fed by v]}
    expect: [0.012245, -0.008660]
    within: [1.0e-6, 2.0e-4]
    verdict: contradicted
    note: >-
      The first pair is unstable with R = 6, and the second stable with R = -6. R leaves out what specialists gain from
      the other hub, which can reverse the verdict either way.
  no-decay:
    says: With predation alone the amplitudes decay exponentially.
    read: stars.measured_rate
    at: {case: predation}
    expect: 0
    within: 2.0e-4
    verdict: contradicted
    note: Without self-limitation they beat.
  transfer-predicted:
    says: The amplitude equations describe how the stars exchange their oscillation.
    read: stars.transfer_time
    at: {case: predation}
    expect: 128.25
    within: 0.005
    verdict: corrected
  transfer-measured:
    says: The first star hands all of its oscillation to the second.
    read: stars.amplitude
    at: {case: predation, hub: w, time: {to: 250}}
    reduce: {time: argmax}
    expect: 128.2
    within: 0.1
    verdict: computed
  frequency-shift:
    says: Equations 89 and 90 give the drift of the phases.
    read: stars.phase
    at: {case: in phase}
    reduce: {time: slope}
    expect: 0.01219
    within: 1.0e-5
    verdict: corrected
    note: They lack a factor 2, and so give 0.0245 for these stars. With it they give 0.01225.
