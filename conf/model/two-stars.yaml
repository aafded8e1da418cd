# Two stars of one frequency, sqrt 2, at their equilibrium but for a kick to the hub v. The values are ours.
# The predators of w also take a little of v, while the predators of v help w a little.
family: coupled_stars
parameters: {kappa: 0.01, eps: 0, kick: 1.0e-6}
coupling: kappa
stars:
  v: {specialists: [x1, x2], gain: [1, 2], loss: [0.6, 0.2], balance: 2, hub_limitation: eps, loss_to: {w: 1}}
  w: {specialists: [y1, y2], gain: [0.5, 1.5], loss: 1, balance: 1, hub_limitation: eps, loss_to: {v: -1}}
initial: {v: 2 + kick}
