title: A shallow lake is clear or turbid, and one shock can tip it
description: >
  Plants clear the water, and turbid water shades them out, so each state holds itself in place. Without plants the
  turbidity would equal `nutrients`, and plants are a share of the bottom. The smallest shock that tips the clear lake both
  muddies it and removes plants. The way back needs plants more than it needs clearer water.
model:
  parameters: {nutrients: 0.9, clearing: 0.2, shading: 0.3, regrowth: 0.5}
  equations:
    turbidity: nutrients*clearing/(clearing + plants) - turbidity
    plants: regrowth*(shading^4/(shading^4 + turbidity^4) - plants)
  initial: {turbidity: 0.7, plants: 0.4}
time: {end: 100, step: 0.5}
analyses:
  fate: {kind: basins, ranges: {turbidity: [0, 1], plants: [0, 1]}, samples: 65536}
claims:
  states:
    says: The lake ends clear or turbid, at the outer two of the three crossings of its nullclines.
    read: fate.attractor_mean
    expect: [[0.15997217, 0.92519574], [0.83047475, 0.01674349]]
    within: 1e-7
    verdict: computed
  shares:
    says: The stable manifold of the saddle between them leaves 68.3% of the box to the clear state.
    read: fate.share
    expect: [0.6834, 0.3166]
    within: 0.002
    note: The manifold was integrated backwards from the saddle with SciPy's DOP853.
    verdict: computed
  shocks:
    says: The smallest shocks are the distances from the two states to that manifold.
    read: fate.shock_size
    expect: [0.667057, 0.458300]
    within: 1e-4
    verdict: computed
