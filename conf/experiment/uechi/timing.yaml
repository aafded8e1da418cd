defaults: [_paper]
title: The critical strength of a removal depends on its timing
description: A window of length 150, as in figure 2.3. Unforced, the prey have troughs at 626 and 985 and a peak at 806.
protocol:
  removal: {kind: window, target: c1, set: -2000, start: 800, duration: 150}
time: {end: 3000, step: 10}
sweep:
  onset: {vary: protocol.removal.start, from: 620, to: 1000, count: 381}
analyses:
  fatal: {kind: threshold, vary: protocol.removal.set, between: [-5000, 0]}
figures: {}
claims:
  timing:
    says: The same removal leads to different results at different times.
    read: fatal.value
    at: {onset: [650, 700, 750, 800, 850, 900, 950, 1000]}
    expect: [-1649.919566, -2916.442382, -4044.863178, -3175.387767, -1680.483037, -1080.655792, -1053.586669, -1503.444675]
    within: 2e-6
  most-robust:
    says: A removal is best withstood while the prey increase.
    read: fatal.value
    reduce: {onset: argmin}
    expect: 755.7
    within: 0.5
    verdict: computed
  most-fragile:
    says: A removal is most dangerous before the prey's minimum.
    read: fatal.value
    reduce: {onset: argmax}
    expect: 927.9
    within: 0.5
    verdict: computed
    note: The critical strength is then a quarter of that at the best time.
  phase-decides:
    says: A removal in the increasing phase is survived, where one in the declining phase may be fatal.
    read: fatal.value
    at: {onset: [650, 820]}
    expect: [-1649.92, -2494.8]
    within: 0.05
    verdict: contradicted
    note: It holds as a trend only. At 650 the prey increase, yet they bear less than at 820, when they decline.
