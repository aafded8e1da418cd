defaults: [_press]
title: "Figures 3 and 4: the response to a death rate of 0.3"
description: >-
  Expected values are from an independent simulation of eight seeds. Tolerances are four standard errors of the
  difference between two such means.
model:
  snapshots: [0, 10, 50, 2000]
time: {start: -5, spinup: 495, end: 2000, step: 1}
sweep:
  n: {vary: model.n, values: [3, 4, 5, 6, 7, 8]}
replicates: 8
figures:
  short-term:
    kind: timeseries
    title: "Figure 3: at first the species that dies becomes rarer"
    show: [x1, x2]
    overlay: true
    at: {n: [3, 5], time: {to: 20}}
    y_label: density
  long-term:
    kind: timeseries
    title: "Figure 4: the long-term response depends on n"
    show: [x1, x2]
    overlay: true
    panels: n
    at: {time: {to: 500}}
    y_label: density
  lattices:
    kind: snapshots
    title: The lattice before and after the death rate of x2 rises to 0.3
    at: {n: [3, 4, 5, 6]}
    panel_size: [1.6, 1.6]
claims:
  short-term-loss:
    says: At first species 2 always declines.
    read: x2
    at: {time: [0, 1]}
    reduce: {time: change}
    at_most: 0
  short-term-gain:
    says: At first species 1 always increases.
    read: x1
    at: {time: [0, 1]}
    reduce: {time: change}
    at_least: 0
  three-species:
    says: With three species, species 2 ends up more abundant although it is the one that dies.
    read: state
    at: {n: 3, species: [x1, x2, x3], time: {from: 1001}}
    reduce: {time: mean, replicate: mean}
    expect: [0.33633, 0.49239, 0.17128]
    within: [0.0007, 0.0012, 0.0006]
  five-species:
    says: With five species, too, species 2 ends above its start of 0.2.
    read: x2
    at: {n: 5, time: {from: 1001}}
    reduce: {time: mean, replicate: mean}
    at_least: 0.2
    note: The rise is within the spread between runs, and species 3 and 5 are all but lost. It is clear at smaller d.
  five-species-level:
    says: With five species, species 2 ends where an independent simulation has it.
    read: x2
    at: {n: 5, time: {from: 1001}}
    reduce: {time: mean, replicate: mean}
    expect: 0.248
    within: 0.086
    verdict: computed
  four-species:
    says: With four species, species 2 dies out.
    read: x2
    at: {n: 4, time: {from: 1001}}
    expect: 0
    within: 0
  six-and-eight:
    says: Species 2 dies out for every even n.
    read: x2
    at: {n: [6, 8], time: {from: 1001}}
    reduce: {time: mean, replicate: mean}
    expect: [0.0015, 0.032]
    within: [0.0022, 0.017]
    verdict: contradicted
    note: It falls far below 1/n, but pockets survive behind walls of species that neither eat it nor are eaten by it.
  seven-species:
    says: Species 2 rises for every odd n.
    read: x2
    at: {n: 7, time: {from: 1001}}
    reduce: {time: mean, replicate: mean}
    expect: 0.030
    within: 0.02
    verdict: contradicted
    note: It falls from 0.143, because d = 0.3 is past the collapse of the ring.
  species-1:
    says: Species 1 also follows the parity law, rising for even n and falling for odd n.
    read: x1
    at: {n: [4, 5, 6, 7, 8], time: {from: 1001}}
    reduce: {time: mean, replicate: mean}
    expect: [0.447, 0.162, 0.191, 0.178, 0.181]
    within: [0.045, 0.008, 0.02, 0.015, 0.023]
    verdict: contradicted
    note: It rises for even n and falls for n = 5, but it rises for n = 7 and hardly moves for n = 3.
