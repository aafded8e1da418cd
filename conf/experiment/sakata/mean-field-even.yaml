defaults: [_mean-field]
title: "Mean field, even n: the even-numbered species are lost"
description: The product of the even-numbered densities decays exactly as exp(-d t).
model:
  parameters: {d: 0.3}
time: {end: 100, step: 0.5}
sweep:
  n: {vary: model.n, values: [4, 6, 8]}
figures:
  series: {kind: timeseries, overlay: true, panels: n}
claims:
  decay:
    says: For even n there is no steady state with all species.
    read: log(state)
    at: {species: [x2, x4, x6, x8]}
    reduce: {time: change, species: sum}
    skip_missing: true
    expect: -30
    within: 1e-6
    note: The log of the product falls by d t = 30.
