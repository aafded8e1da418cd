defaults: [_paper]
title: Survival over the strength and the timing of a removal
description: A window of length 150, as in figure 2.3.
protocol:
  removal: {kind: window, target: c1, set: -2000, start: 800, duration: 150}
time: {end: 3000, count: 2}
control: false
sweep:
  onset: {vary: protocol.removal.start, from: 600, to: 1350, count: 76}
  strength: {vary: protocol.removal.set, from: -5000, to: 0, count: 101}
figures:
  map:
    kind: heatmap
    value: status
    x: onset
    y: strength
    x_label: start of the removal
    y_label: c1 in the window
    colour_label: outcome
claims:
  timing:
    says: One removal is survived while the prey increase, and is fatal before their minimum.
    read: status
    at: {strength: -2000, onset: [750, 900]}
    expect: [ok, extinct]
  edge:
    says: There is a critical strength, which is -3175.39 for a start at 800.
    read: status
    at: {onset: 800, strength: [-3200, -3150]}
    expect: [extinct, ok]
