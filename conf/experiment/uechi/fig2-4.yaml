defaults: [_paper]
title: "Figure 2.4: adding prey, below and at the critical strength"
description: >-
  The paper's Condition 2. The initial state is inferred: it gives the printed critical strength to a relative 6e-8.
  The run's length is ours.
model:
  parameters: {a6: -0.51}
  initial: {predator: 100}
protocol:
  supply: {kind: window, target: c1, set: 1160, start: 500, end: 900}
time: {end: 2500, step: 0.5}
sweep:
  strength: {vary: protocol.supply.set, values: [1160, 1599.924999]}
figures:
  series: {kind: timeseries, show: [prey, predator, psi]}
  phase: {kind: phase}
claims:
  survival:
    says: The species survive a strength of 1160, and not one of 1599.924999.
    read: status
    expect: [ok, extinct]
  higher-maxima:
    says: A positive window raises the maxima (section 3.1).
    read: state
    at: {strength: 1160, time: {from: 900}}
    reduce: {time: max}
    expect: [1193.848, 753.358]
    within: 0.01
    note: Before it they are 1083.98 and 677.91.
  deeper-minima:
    says: The same window deepens the minima (section 3.1).
    read: state
    at: {strength: 1160, time: {from: 900}}
    reduce: {time: min}
    expect: [63.931, 46.469]
    within: 0.01
    note: Before it they are 145.20 and 98.55.
  collapse:
    says: At the critical strength the populations collapse near t = 1100.
    read: extinction_time
    at: {strength: 1599.924999, species: prey}
    expect: 1087.33
    within: 0.005
