defaults: [_paper, /model: lotka-volterra]
title: The Lotka-Volterra predator equation, as printed and with its factor x
description: All values are ours.
model:
  parameters: {restored: 1}
  equations:
    y: m*a*where(restored, x, 1)*y - delta*y
time: {end: 6, step: 0.05}
sweep:
  equation: {vary: restored, values: [0, 1], labels: [as printed, restored]}
figures:
  series: {kind: timeseries, show: [x, y, V], y_scale: log, colour: equation}
claims:
  first-integral:
    says: The printed equations conserve V.
    read: V
    at: {equation: as printed}
    reduce: {time: change}
    expect: 39.8003766
    within: 1e-6
    verdict: corrected
    note: As printed, y = 2 exp(-0.4 t) and the prey escape. The expected change is from that closed form.
