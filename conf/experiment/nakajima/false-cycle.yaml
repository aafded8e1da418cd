citation: Fumio Nakajima (Iwate University). Mathematical approach to biological outbreak and crash
title: Square roots without the crash give a false cycle
description: The equations in X = sqrt(x) and Y = sqrt(y), integrated through X = 0. Squaring hides the negative roots.
model:
  signed: all
  equations: {X: (X - Y)/2, Y: (2*X - Y)/2}
  initial: {X: 1, Y: 0}
  observe: {x: X^2, y: Y^2}
time: {end: 20, step: 0.05}
figures:
  series: {kind: timeseries, show: [x, y], overlay: true}
claims:
  false-cycle:
    says: The linear equations hold only until the prey reach zero.
    read: x - 1 - sin(time)
    expect: 0
    within: 1e-9
    verdict: computed
    note: Carried on, they repeat the outbreak with period 2 pi.
