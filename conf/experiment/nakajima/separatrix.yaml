defaults: [_theorem2]
title: The separatrix, followed backwards from the origin
description: >-
  The equations are reversed in time and started on the origin's stable direction. They are halted where the predator
  is back at its equilibrium level, which gives the crash threshold without a search. All values are ours.
model:
  parameters: {pace: -1}
  define:
    slope: (a + c + sqrt((a + c)^2 - 4*b*d))/(2*b)
  equations:
    x: pace*((a - g)*x - b*sqrt(x*y))
    y: pace*(-c*y + d*sqrt(x*y))
  initial: {x: 1e-14, y: 1e-14*slope^2}
protocol:
  halt: {kind: pulse, target: pace, set: 0, when: y < y_star and x > x_star}
control: false
time: {end: 70, step: 0.02}
sweep:
  case: {vary: [c, d], values: [[1, 1], [1.5, 2]], labels: [base, faster predator]}
figures:
  plane: {kind: phase, x_label: prey x, y_label: predator y}
claims:
  threshold:
    says: Backwards in time, the orbit that ends in the origin meets the predator's equilibrium level beyond E.
    read: x
    at: {time: 70}
    expect: [18.443334, 5.930953]
    within: 1e-6
