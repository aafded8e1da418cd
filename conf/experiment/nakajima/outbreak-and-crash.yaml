defaults: [_theorem1]
title: The whole orbit, from before the outbreak to after the crash
description: >-
  Three parameter sets of ours with (a + c)^2 < 4bd. Predators may appear at any moment, so the take-off at t = 0
  is an input: a window holds them at zero until then.
model:
  initial: {x: exp(-5*a)}
  define: {h: (a + c)/4, w: sqrt(b*d/4 - h^2), growth: exp((a - c)*t/2)}
  observe:
    x_exact: where(t < 0, exp(a*t), growth*(cos(w*t) + h*sin(w*t)/w)^2)
    y_exact: where(t < 0, 0, growth*(d*sin(w*t)/(2*w))^2)
protocol:
  before_take_off: {kind: window, target: y, hold: 0, start: -5, end: 0}
control: false
time: {start: -5, end: 12, step: 0.005}
sweep:
  parameters:
    vary: [a, b, c, d]
    values: [[1, 1, 1, 2], [2, 2, 1, 2], [1, 2, 2, 2]]
    labels: [a = c, a > c, a < c]
figures:
  series: {kind: timeseries, shared_limits: false}
  orbit: {kind: phase}
claims:
  closed-form:
    says: Until the crash the orbit is a spiral in the square roots of the densities.
    read: abs(x - x_exact) + abs(y - y_exact)
    at: {time: {to: 3.65}}
    reduce: {time: max}
    at_most: 1e-8
  outbreak:
    says: The prey peak, and then the predators do.
    read: state
    reduce: {time: argmax}
    expect: [[1.570796, 3.141593], [1.828485, 2.921157], [0.735814, 1.828485]]
    within: 0.0025
  crash:
    says: The prey reach zero in finite time.
    read: extinction_time
    at: {species: x}
    expect: [4.712389, 3.656970, 3.656970]
    within: 5e-7
  homoclinic:
    says: After the crash the predators decay, so the orbit leaves the origin and returns to it (Theorem 1).
    read: y
    at: {time: 12}
    expect: [1.367920e-03, 1.481730e-03, 9.104065e-09] # y(T) exp(-c (12 - T))
    within: 1e-5
    relative: true
