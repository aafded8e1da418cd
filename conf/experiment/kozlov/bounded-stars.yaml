defaults: [_paper]
title: Conditions PI to PIII for a star to stay bounded
description: >-
  Three stars, each with a hub that grows and one that declines when alone. A run stops when an abundance falls to
  exp(-14). The parameter values are ours.
model:
  family: star
  gain: [1, 2]
  loss: [-0.5, 1]
  hub_growth: 0.5
  balance: 1
  start: {hub: 2}
time: {end: 200, step: 0.05}
extinction: {below: exp(-14), then: stop}
sweep:
  case:
    vary: [gain, loss]
    values: [[[1, 2], [-0.5, 1]], [[-1, -2], [0.5, -1]], [[2, 1, -1], [1, -0.5, -1]]]
    labels: [PI, PII, PIII]
  hub_growth: [0.5, -0.5]
analyses:
  star: {kind: star}
figures:
  star: null
  series: {kind: timeseries, panels: [case, hub_growth], y_scale: log, at: {time: {to: 25}}}
claims:
  conditions:
    says: Stars fall into three cases by the signs of what the specialists gain from the hub.
    read: star.condition
    at: {hub_growth: 0.5}
    expect: [PI, PII, PIII]
  first:
    says: "PI: with every gain positive, the star persists only if the hub grows when alone."
    read: status
    at: {case: PI}
    expect: [ok, extinct]
  second:
    says: "PII: with every gain negative, the star persists only if the hub grows when alone."
    read: status
    at: {case: PII}
    expect: [extinct, ok]
    verdict: corrected
    note: The sign is the other way round. The hub must decline when alone.
  second-as-printed:
    says: A star that meets PII as printed keeps all its species.
    read: extinction_time
    at: {case: PII, hub_growth: 0.5, species: x2}
    expect: 2.317854
    within: 1.0e-6
    verdict: contradicted
  second-as-corrected:
    says: A star that meets PII stays away from zero and infinity.
    read: state
    at: {case: PII, hub_growth: -0.5, species: [x1, x2, v]}
    reduce: {time: min, species: min}
    expect: 0.1798
    within: 0.001
    verdict: corrected
  third:
    says: "PIII: with gains of both signs, the hub's own growth does not matter."
    read: status
    at: {case: PIII}
    expect: ok
  confining:
    says: The star persists when its potential rises without bound on both sides.
    read: star.confining
    expect: [[true, false], [false, true], [true, true]]
