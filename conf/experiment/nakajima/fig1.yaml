defaults: [_theorem2]
title: "Figure 1: nullclines, equilibrium and the separatrix"
description: >-
  Theorem 2's model, started with the predator at its equilibrium and ever more prey. The paper's figure is a sketch
  in the square roots of the densities. All values are ours.
time: {end: 300, step: 0.02}
model:
  initial: {x: 10}
sweep:
  x0: {vary: model.initial.x, values: [10, 18, 19, 30]}
analyses:
  flow: {kind: portrait, ranges: {x: [1e-4, 50], y: [1e-3, 10]}, scale: log}
figures:
  plane: {kind: phase, portrait: flow, x_scale: log, y_scale: log, x_label: prey x, y_label: predator y}
  series: {kind: timeseries, title: Either side of the separatrix, at: {time: {to: 25}}, y_scale: log, y_limits: [1e-6, 50]}
claims:
  equilibria:
    says: The system has the unique equilibrium E.
    read: flow.equilibrium
    expect: [[0, 0], [0.333333333, 0.333333333], [1, 0]]
    within: 1e-9
    verdict: corrected
    note: E is the only positive one. The origin and the prey alone are equilibria too.
  settle:
    says: E is asymptotically stable.
    read: state
    at: {x0: [10, 18], time: 300}
    expect: 0.333333333
    within: 1e-9
  crash:
    says: An orbit that starts with more prey than E, and as many predators, tends to the origin.
    read: extinction_time
    at: {x0: [19, 30], species: x}
    expect: [7.979834, 4.890284]
    within: 1e-6
    note: The theorem's orbit is the separatrix, which takes infinite time. Beyond it the prey crash in finite time.
