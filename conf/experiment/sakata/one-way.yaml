defaults: [_press]
title: "The lattice beside its mean field, under both readings of the update rule"
description: >-
  If only the first site of a pair may eat, everything runs half as fast, so half the death rate gives the same steady
  state. The mean field is derived from the same rules.
time: {end: 2000, step: 1}
sweep:
  rule:
    vary: [model.pairs, protocol.deaths.set]
    values: [[two_way, 0.3], [one_way, 0.15]]
    labels: ["two-way, d = 0.3", "one-way, d = 0.15"]
  model_form: {vary: [model.mean_field], values: [[false], [true]], labels: [lattice, mean field]}
replicates: 4
figures:
  series: {kind: timeseries, colour: model_form, at: {time: {to: 80}}}
claims:
  same-state:
    says: The paper's rate equations are one-way and its algorithm two-way; only the ratio of d to the meeting rate matters.
    read: state
    at: {model_form: lattice, time: {from: 1001}}
    reduce: {time: mean, replicate: mean}
    expect: [0.3363, 0.4924, 0.1713]
    within: 0.0018
    verdict: computed
  mean-field:
    says: The mean field gives the direction of the change in species 2, but has species 1 rise with it.
    read: state
    at: {model_form: mean field, time: 2000}
    expect: [0.3833333, 0.3833333, 0.2333333]
    within: 1e-6
