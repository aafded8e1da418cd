defaults: [_theorem1]
title: With a > c, the homoclinic orbit is the mirror image
description: The orbit that ends in a crash at (0, 1), followed backwards in time to the origin. The values are ours.
model:
  parameters: {a: 4, b: 1, c: 1, d: 5}
  initial: {x: 0, y: 1}
time: {start: 0, end: -30, step: 0.005}
figures:
  series: {kind: timeseries, at: {time: {from: -12}}}
  orbit: {kind: phase}
claims:
  mirror:
    says: The case a > c follows from the case a < c by reversing time.
    read: state
    reduce: {time: max}
    expect: [0.075588, 1.374666]
    within: 1e-5
    verdict: corrected
    note: Reversing time also exchanges prey and predator, which the proof leaves out.
  from-the-origin:
    says: The orbit grows out of the origin.
    read: state
    at: {time: -30}
    at_least: 0
    at_most: 1e-4
