defaults: [_paper, /model: two-stars]
title: Coupled stars lose specialists unless their mortalities allow for the coupling
description: >-
  Every specialist also feeds a little on the other hub, while its mortality stays that of the lone star. The parameter
  values are ours.
model:
  stars:
    v: {mortality: [2, 4], gain_from: {w: 1}}
    w: {mortality: [0.5, 1.5], gain_from: {v: 1}, loss_to: {v: 1}}
time: {end: 1000, step: 0.5}
figures:
  series: {kind: timeseries, y_scale: log}
claims:
  scales-drift:
    says: Without self-limitation the scales C of weakly coupled stars can be taken as constant.
    read: log(state)
    at: {time: 1000, species: [x2, y2]}
    expect: [-9.0, -37.7]
    within: 0.05
    verdict: contradicted
    note: They drift at the order of the coupling, which is the order of the resonance itself.
