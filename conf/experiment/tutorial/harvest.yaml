title: How hard can the predator be harvested?
defaults:
  - /model: gause
  - /protocol: harvest
time: {end: 300, step: 0.5, unit: day}
extinction: {below: 1e-3}
sweep:
  K: {from: 1, to: 4, count: 31}
  effort: {vary: protocol.harvest.add, values: [0.1, 0.3, 0.5]}
figures:
  series: {kind: timeseries, at: {K: [1.5, 3]}}
  lowest:
    kind: curve
    x: K
    y: {read: y, at: {time: {from: 100}}, reduce: {time: min}}
    y_label: fewest predators
