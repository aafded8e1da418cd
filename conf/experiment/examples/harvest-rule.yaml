title: How much of an uncertain stock should be left?
description: >
  Once a year, all fish above a reserve S are landed. The stock grows logistically in between, so a year yields
  K S/(S + (K - S) exp(-r)) - S. Neither r nor K is well known. The expected values are integrals of this formula over both,
  and the claims on means allow four standard errors of the replicates.
model:
  parameters: {r: 0.6, K: 100, reserve: 30}
  equations: {fish: r*fish*(1 - fish/K), landed: 0}
  initial: {fish: K, landed: 0}
protocol:
  harvest: {kind: pulse, target: fish, add: "-max(fish - reserve, 0)", into: landed, at: 1, every: 1}
uncertain:
  r: {kind: uniform, low: 0.3, high: 0.9}
  K: {kind: uniform, low: 80, high: 120}
replicates: 500
time: {end: 4, step: 0.1, unit: year}
analyses:
  best:
    kind: optimise
    unknowns:
      reserve: {between: [5, 75]}
    maximise: {read: landed, at: {time: [3, 4]}, reduce: {time: change, replicate: mean}}
    starts: 2
  causes:
    kind: sensitivity
    of: {read: landed, at: {time: [3, 4]}, reduce: {time: change}}
claims:
  yield:
    says: A reserve of 30 yields 13.8 a year on average.
    read: landed
    at: {time: [3, 4]}
    reduce: {time: change, replicate: mean}
    expect: 13.8
    within: 0.78
    verdict: computed
  reserve:
    says: The best reserve is 41.65.
    read: best.estimate
    expect: 41.65
    within: 0.95
    verdict: computed
  best-yield:
    says: It yields 14.69 a year, also on replicates that it was not chosen for.
    read: best.fresh_objective
    expect: 14.69
    within: 0.83
    verdict: computed
  blame:
    says: At a reserve of 30, nearly all the doubt about the yield comes from the growth rate.
    read: causes.first_order
    expect: [0.9328, 0.0584]
    within: 0.01
    verdict: computed
