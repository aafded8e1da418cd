defaults: [_mean-field]
title: "Mean field without deaths: neutral cycles"
model:
  initial: {x1: 0.5, x2: 0.3, x3: 0.2}
  observe: {product: x1*x2*x3}
time: {end: 2000, step: 0.25}
figures:
  series: {kind: timeseries, at: {time: {to: 60}}}
claims:
  conserved:
    says: Without deaths the densities cycle for ever.
    read: product
    expect: 0.03
    within: 1e-9
    verdict: computed
  means:
    says: Each density averages 1/n.
    read: state
    reduce: {time: mean}
    expect: 0.333333
    within: 0.001
    verdict: computed
