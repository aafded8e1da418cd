defaults: [_press]
title: "The parity law: killing a species helps it in a ring of odd length"
description: At d = 0.05 the law is clean. At the paper's d = 0.3 it fails for n = 7, and species 2 lingers for n = 6 and 8.
time: {end: 4000, step: 10}
sweep:
  d: {vary: protocol.deaths.set, values: [0.05, 0.3]}
  n: {vary: model.n, values: [3, 4, 5, 6, 7, 8]}
replicates: 4
figures:
  law:
    kind: curve
    x: n
    panels: d
    y:
      read: n*x2 - 1
      at: {time: {from: 2001}}
      reduce: {time: mean, replicate: mean}
      error: {read: n*x2, at: {time: {from: 2001}}, reduce: {time: mean, replicate: se}}
    style: bars
    y_lines: 0
    x_label: species in the ring, n
    y_label: relative change in x2, the species killed
claims:
  odd:
    says: For odd n, a higher death rate makes species 2 more abundant in the long term.
    read: x2 - 1/n
    at: {d: 0.05, n: [3, 5, 7], time: {from: 2001}}
    reduce: {time: mean}
    at_least: 0.02
  even:
    says: For even n, species 2 goes extinct or nearly so.
    read: x2
    at: {d: 0.05, n: [4, 6, 8], time: {from: 2001}}
    reduce: {time: mean, replicate: mean}
    at_most: 0.005
  seven-at-high-rate:
    says: The law holds at d = 0.3.
    read: n*x2
    at: {d: 0.3, n: 7, time: {from: 2001}}
    reduce: {time: mean}
    at_most: 1
    verdict: contradicted
    note: With seven species, species 2 ends below its start in every run.
