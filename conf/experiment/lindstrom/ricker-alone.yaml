defaults: [_paper, /model: ricker]
title: A Ricker type alone, stable or chaotic
description: The range covers the types that compete under Fisher's principle. Here k is 1, since it only scales the density.
time: {end: 100000}
keep: summaries
sweep:
  r: {from: 1.4, to: 3.5, count: 106}
analyses:
  chaos: {kind: lyapunov, after: 1000}
claims:
  mean:
    says: A type's mean density alone is the log of its birth factor over k.
    read: mean/r
    expect: 1
    within: 1e-4
  stable:
    says: The dynamics may be stable.
    read: chaos.exponent - log(abs(1 - r))
    at: {r: [1.4, 1.5, 1.6, 1.8]}
    expect: 0
    within: 1e-9
  chaotic:
    says: The dynamics may be unstable.
    read: chaos.exponent
    at: {r: [3, 3.5]}
    expect: [0.39, 0.54]
    within: 0.01
