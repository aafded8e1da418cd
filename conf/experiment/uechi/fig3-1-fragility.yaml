defaults: [_fig3-1]
title: "Figure 3.1 from nearby initial states"
description: The paper prints no initial state. The inferred one is moved here by 100 animals each way.
sweep:
  start:
    vary: [model.initial.hare, model.initial.lynx]
    values: [[15000, 5000], [14900, 5000], [15100, 5000], [15000, 4900], [15000, 5100]]
    labels: [inferred, 100 fewer hares, 100 more hares, 100 fewer lynx, 100 more lynx]
figures:
  series: {kind: timeseries, panels: start, y_limits: [0, 150000]}
claims:
  fragile:
    says: The cycle of lynx and hare is stable against the perturbations of Table 3.
    read: extinction_time - 1821
    at: {start: [100 more hares, 100 fewer lynx, 100 more lynx]}
    reduce: {species: min}
    skip_missing: true
    expect: [46.19716, 47.33860, 71.66686]
    within: 0.0001
    verdict: contradicted
    note: From three of four neighbouring states a species dies out, after this many years.
  inferred-state-survives:
    says: Both species persist from 1821 to 1910.
    read: status
    at: {start: [inferred, 100 fewer hares]}
    expect: ok
    verdict: computed
