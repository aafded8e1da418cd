defaults: [_theorem1]
title: An outbreak that ends without a crash
description: Two parameter sets of ours with (a + c)^2 >= 4bd and a < c, where the origin is a node.
time: {end: 10, step: 0.005}
sweep:
  parameters:
    vary: [a, b, c, d]
    values: [[1, 1, 4, 5], [1, 2, 3, 2]]
    labels: [node, degenerate node]
figures:
  series: {kind: timeseries}
claims:
  outbreak:
    says: Both species rise to a peak.
    read: state
    reduce: {time: max}
    expect: [[1.374666, 1.889708], [1.471518, 0.541341]]
    within: 1e-5
  no-finite-crash:
    says: In the node case the prey may also vanish at a finite time (proof of Theorem 1).
    read: x > 0
    reduce: {time: min}
    expect: 1
    within: 0
    verdict: contradicted
    note: From y = 0 that alternative cannot happen. Both species decay exponentially.
