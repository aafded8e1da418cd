defaults: [_fig3-1]
title: "Figure 3.1 to 1934: the sign of the last window"
description: >-
  The paper's figure ends in 1910, but its Table 3 runs to 1934. The last strength looks like a lost minus sign.
  A run ends when a population passes ten million.
protocol:
  window10: {kind: window, target: c1, set: 21.5e6, start: 1921, end: 1934}
time: {end: 1934}
solver: {diverge_above: 1e7}
sweep:
  sign: {vary: protocol.window10.set, values: [21.5e6, -21.5e6], labels: [as printed, reversed]}
figures:
  series: {kind: timeseries, colour: sign, overlay: false, y_limits: [0, 150000], at: {time: {from: 1890}}}
claims:
  printed-sign-diverges:
    says: The tenth window has the strength +21500000.
    printed: "21500000"
    read: status
    expect: [diverged, ok]
    verdict: corrected
    note: As printed, the lynx grow without bound. With a minus sign the cycle goes on.
  time-of-divergence:
    says: The model holds to the end of Table 3, in 1934.
    read: lynx
    at: {sign: as printed}
    reduce: {time: argmax}
    expect: 1924.586
    within: 0.125
    verdict: contradicted
    note: As printed, the lynx pass ten million in 1924.
  reversed-sign-cycles:
    says: The lynx keep cycling under the last window.
    read: lynx
    at: {sign: reversed, time: [1921, 1925, 1931, 1934]}
    expect: [1675.33, 13493.1, 1120.93, 5587.66]
    within: 0.01
    verdict: corrected
