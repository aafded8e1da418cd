defaults: [_paper]
title: The level to which Psi returns depends on when the removal ends
description: The removal of figure 2.2, with its end moved.
protocol:
  removal: {kind: window, target: c1, set: -1260, start: 700, end: 1200}
time: {end: 1500, count: 2}
sweep:
  release: {vary: protocol.removal.end, from: 1000, to: 1400, count: 401}
figures:
  level:
    kind: curve
    y: [{read: psi, label: after the removal}, {read: control.psi, label: before it, style: dashed}]
    at: {time: 1500}
    x: release
    x_lines: 1200
    x_label: end of the removal
    y_label: Psi
claims:
  lowest:
    says: After the removal the system recovers its former state.
    read: psi
    at: {time: 1500}
    reduce: {release: min}
    expect: 507349.249
    within: 0.01
    verdict: contradicted
    note: The orbits are neutral, so nothing draws Psi back to 592100. The paper's end, 1200, happens to come close.
  highest:
    says: After the removal Psi is back near its former level.
    read: psi
    at: {time: 1500}
    reduce: {release: max}
    expect: 835433.294
    within: 0.01
    verdict: contradicted
