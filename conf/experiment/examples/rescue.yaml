title: Dispersal rescues a sink, until it drains the source
description: >
  A meadow where the population grows lies at one end of a row of fields where it declines. Alone, each field would lose
  its population, and dispersal keeps all of them occupied. With too much of it the meadow exports more than it
  produces, and the whole population is lost.
citation: The source and sink are those of Pulliam (1988), Sources, sinks, and population regulation. Am. Nat. 132, 652-661.
model:
  indices: {field: 8, other: field}
  parameters:
    dispersal: 1
    r[field]: -0.5
    r[1]: 1
    border[field,other]: abs(field - other) == 1
  equations:
    N[field]: >
      N[field]*(r[field] - N[field])
      + dispersal*sum(border[field,other]*(N[other] - N[field]) for other)
  initial: {N: 0.3}
time: {end: 40, step: 0.25, unit: year}
sweep:
  dispersal: [0, 1, 8]
analyses:
  empty: {kind: stability, near: 0}
figures:
  spread: {kind: heatmap, value: N, x: time, y: field, panels: dispersal, colour_scale: log, colour_limits: [1e-4, 1]}
  empty: null
claims:
  alone:
    says: Without dispersal a field declines as 0.15/(0.8 exp(t/2) - 0.3).
    read: N
    at: {dispersal: 0, time: 40, field: 8}
    expect: 3.864663e-10
    within: 1e-6
    relative: true
    verdict: computed
  rescue:
    says: >
      A rare population grows at the rate -0.5 + 2 d (cosh k - 1), where d is the dispersal and
      2 d sinh(k/2) sinh(8 k) = 1.5 cosh(7.5 k). That is above 0 for d = 1, and below 0 for d = 8.
    read: -empty.resilience
    at: {dispersal: [1, 8]}
    expect: [0.4000019, -0.2121817]
    within: 1e-6
    verdict: computed
