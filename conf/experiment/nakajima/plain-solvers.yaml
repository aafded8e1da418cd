defaults: [_theorem1]
title: What a plain solver makes of the crash
description: >-
  The exact prey are 1 + sin t until they crash at 3 pi/2. The other rows switch the safeguards off, as a script
  round RK45 would, and each is wrong in its own way. The warnings are the point.
model:
  define: {root: sqrt(x*y)}
  equations: {x: a*x - b*root, y: -c*y + d*root}
time: {end: 14, step: 0.02}
solver: {check: false}
sweep:
  approach:
    vary: [model.coordinates, model.signed, model.initial.y, model.define.root, solver.method, solver.tolerance]
    values:
      - [sqrt, [], 0, sqrt(x*y), null, null]
      - [linear, all, 0, sqrt(x*y), RK45, 1e-6]
      - [linear, all, 1e-12, sqrt(x*y), RK45, 1e-6]
      - [linear, all, 1e-12, sqrt(abs(x*y)), RK45, 1e-6]
    labels: [sqrt coordinates, from y = 0, from y = 1e-12, with abs]
figures:
  series: {kind: timeseries, show: [x, y], shared_limits: false}
claims:
  right:
    says: The prey crash at 3 pi/2 and stay at zero.
    read: x
    at: {approach: sqrt coordinates, time: {from: 4.72}}
    expect: 0
    within: 0
    verdict: computed
  no-take-off:
    says: Solutions are not unique where y = 0.
    read: log(x)
    at: {approach: from y = 0, time: 14}
    expect: 14
    within: 1e-3
    verdict: computed
    note: A plain solver follows the one without predators, x = exp(t).
  abort:
    says: The equations are not smooth at the crash.
    read: status
    at: {approach: from y = 1e-12}
    expect: failed
    verdict: computed
  negative:
    says: Past the crash the equations describe no population.
    read: x
    at: {approach: with abs, time: 14}
    at_most: -1
    verdict: computed
    note: Patching the root with abs lets the prey turn negative.
