defaults: [_paper]
title: Contest and scramble competition
description: The paper leaves beta x = K undefined; here that many survive. All values are ours.
model:
  kind: map
  parameters: {beta: 2, K: 100, survivors: 1}
  equations:
    x: where(beta*x <= K, beta*x, survivors*K)
  initial: {x: 1}
time: {end: 10}
sweep:
  competition: {vary: survivors, values: [1, 0], labels: [contest, scramble]}
analyses:
  graph: {kind: portrait, ranges: {x: [0, 120]}}
figures:
  cobweb: {kind: cobweb, portrait: graph}
claims:
  contest:
    says: Under contest the population grows until it fills the resource, and stays there.
    read: x
    at: {competition: contest}
    expect: [1, 2, 4, 8, 16, 32, 64, 100, 100, 100, 100]
    within: 0
  scramble:
    says: Under scramble, fast growth is followed by a crash.
    read: x
    at: {competition: scramble}
    expect: [1, 2, 4, 8, 16, 32, 64, 0, 0, 0, 0]
    within: 0
    note: There is one crash and no recovery.
