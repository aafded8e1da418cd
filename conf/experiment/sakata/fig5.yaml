defaults: [_press]
title: "Figure 5: steady densities on the lattice"
description: >-
  Each death rate is a new run. Expected values are from an independent simulation, with standard errors of up to
  0.001. Coexistence ends near d = 0.45, 0.2 and 0.12 for n = 3, 5 and 7; beyond, the outcome differs between runs.
time: {end: 4000, step: 10}
sweep:
  n: {vary: model.n, values: [3, 5, 7]}
  d: {vary: protocol.deaths.set, values: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4]}
replicates: 2
figures:
  steady:
    kind: curve
    x: d
    y: {read: state, at: {time: {from: 2001}}, reduce: {time: mean, replicate: mean}}
    colour: species
    x_label: death rate of x2
    y_label: steady density
claims:
  three:
    says: With three species, species 2 rises with its own death rate.
    read: state
    at: {n: 3, d: [0.05, 0.1, 0.2, 0.4], species: [x1, x2, x3], time: {from: 2001}}
    reduce: {time: mean, replicate: mean}
    expect: [[0.338, 0.367, 0.295], [0.339, 0.393, 0.268], [0.339, 0.440, 0.221], [0.324, 0.565, 0.112]]
    within: 0.005
  five:
    says: With five species, species 2 and 4 rise while 3 and 5 fall.
    read: state
    at: {n: 5, d: [0.05, 0.1, 0.15], species: [x1, x2, x3, x4, x5], time: {from: 2001}}
    reduce: {time: mean, replicate: mean}
    expect:
      - [0.200, 0.247, 0.161, 0.245, 0.146]
      - [0.190, 0.288, 0.126, 0.281, 0.115]
      - [0.172, 0.334, 0.086, 0.328, 0.081]
    within: 0.005
  seven:
    says: With seven species, the even-numbered ones rise.
    read: state
    at: {n: 7, d: [0.02, 0.05], time: {from: 2001}}
    reduce: {time: mean, replicate: mean}
    expect:
      - [0.144, 0.169, 0.125, 0.167, 0.120, 0.164, 0.110]
      - [0.137, 0.200, 0.098, 0.195, 0.094, 0.189, 0.086]
    within: 0.005
  seven-near-collapse:
    says: The rise goes on as d grows.
    read: state
    at: {n: 7, d: 0.1, time: {from: 2001}}
    reduce: {time: mean, replicate: mean}
    expect: [0.101, 0.280, 0.040, 0.253, 0.039, 0.248, 0.039]
    within: 0.03
    note: It does so only until the ring collapses, just above this rate.
