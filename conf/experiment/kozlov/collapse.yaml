defaults: [_paper, /model: two-stars]
title: Resonance ends in collapse
description: >-
  The resonant stars after a kick of 0.01, stopped when an abundance falls to exp(-20). The parameter values are ours.
model:
  parameters: {kick: 0.01}
time: {end: 1000, step: 0.2}
extinction: {below: exp(-20), then: stop}
figures:
  series: {kind: timeseries, y_scale: log, overlay: false, show: [v, w, x2]}
claims:
  collapse:
    says: An internal resonance can destabilise a web with no change in its environment.
    read: extinction_time
    reduce: {species: min}
    skip_missing: true
    expect: 747.07
    within: 0.01
