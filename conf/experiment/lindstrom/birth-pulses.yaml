defaults: [_paper]
title: Yearly birth pulses give the Beverton-Holt map
description: >-
  Deaths are continuous and births come at the end of each season. The observable is the map's closed form, a
  logistic curve. All values are ours.
model:
  parameters: {mu1: 0.5, mu2: 0.01, beta0: 5, x0: 10}
  define:
    beta: beta0*exp(-mu1)
    K: (beta - 1)/(mu2/mu1*(1 - exp(-mu1)))
  equations:
    x: -mu1*x - mu2*x^2
  initial: {x: x0}
  observe:
    logistic: K/(1 + (K/x0 - 1)*beta^(-t))
protocol:
  births: {kind: pulse, target: x, multiply: beta0, at: 1, every: 1, background: true}
control: false
time: {end: 30, step: 0.02, unit: season}
figures:
  series: {kind: timeseries, show: [x, logistic], overlay: true, at: {time: {to: 12}}}
claims:
  map:
    says: Just after each pulse, the density follows the Beverton-Holt map.
    read: x/logistic
    at:
      time: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30]
    expect: 1
    within: 1e-9
  after-births:
    says: The second formula of section 6 gives x(T), the density at the end of a season.
    read: x
    at: {time: [1, 2, 3, 30]}
    expect: [28.114123834, 69.814554461, 136.648798605, 258.298816507]
    within: 1e-8
    verdict: corrected
    note: It gives beta0 x(T), the density after the births.
