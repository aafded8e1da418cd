defaults: [_paper]
title: "Figure 2.6: three windows, and the standard rhythm"
description: >-
  The paper also lets this run stand for its argument about Okanagan Lake, for which it has no data. It prints the
  initial state (500, 300); the state (500, 200) is inferred from its critical strengths. Both are run.
protocol:
  first_c1: {kind: window, target: c1, set: -800, start: 500, end: 1000}
  first_c2: {kind: window, target: c2, set: -100, start: 500, end: 1000}
  second_c1: {kind: window, target: c1, set: -50, start: 1400, end: 1900}
  second_c2: {kind: window, target: c2, set: -120, start: 1400, end: 1900}
  third_c1: {kind: window, target: c1, set: -500, start: 2200, end: 2600}
  third_c2: {kind: window, target: c2, set: -50, start: 2200, end: 2600}
time: {end: 4000, step: 2.5}
sweep:
  start: {vary: model.initial.predator, values: [200, 300], labels: [inferred, printed]}
figures:
  series: {kind: timeseries, show: [prey, predator, psi], at: {start: inferred}, control: false}
  phase: {kind: phase, at: {start: inferred}}
claims:
  recovery:
    says: Psi is 60000 before the first window and again after the last.
    printed: 60000, 60000
    read: psi
    at: {start: inferred, time: [0, 4000]}
    expect: [592100, 595700.55]
    within: 0.01
    verdict: corrected
    note: It returns within 0.6%, at ten times the quoted level.
  printed-start:
    says: This run starts from (500, 300).
    read: psi
    at: {start: printed, time: [0, 4000]}
    expect: [766600, 670628.13]
    within: 0.01
    verdict: contradicted
    note: From there Psi has another level, and does not return to it.
