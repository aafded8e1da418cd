defaults: [_paper, /model: gause]
title: Enrichment in the Gause model
description: The paper gives no numbers, so all values are ours.
time: {end: 150, step: 0.25}
analyses:
  diagram: {kind: bifurcation, vary: K, between: [0.2, 6], count: 59}
figures: {}
claims:
  regimes:
    says: With enrichment the predator first invades, and then the coexistence turns oscillatory.
    read: diagram.point_kind
    expect: [transcritical, hopf]
  thresholds:
    says: The changes come at the predator's break-even density, and at twice that plus 1/(a b).
    read: diagram.point_value
    expect: [0.5, 2]
    within: 1e-8
  onset:
    says: The cycle is born with the period of the damped oscillation.
    read: diagram.point_period
    at: {point: 1}
    expect: 14.04963
    within: 1e-5
    verdict: computed
  envelope:
    says: The amplitude grows with enrichment.
    read: diagram.cycle_maximum
    at: {value: [2.5, 3, 4, 6]}
    expect: [[1.57745, 1.14848], [2.26428, 1.48418], [3.50076, 2.09695], [5.77731, 3.28798]]
    within: 1e-4
