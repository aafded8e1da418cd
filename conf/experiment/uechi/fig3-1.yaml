defaults: [_fig3-1]
title: "Figure 3.1: the lynx cycle, and the hares inferred from it"
description: >-
  Tables 2 and 3 as printed, a refit of the initial state and the nine windows, and a baseline without forcing.
  The paper follows the total of the Northern Department, which is not shipped. These counts are from the
  MacKenzie River and about a tenth as large, so their share of the model's lynx is fitted too. For another file, add
  analyses.printed.data.file=FILE analyses.printed.data.columns.lynx=COLUMN.
  The free start begins at the best of a longer search. The refit is a fit, not a prediction.
model:
  parameters: {share: 1}
  observe: {pelts: share*lynx}
analyses:
  printed:
    kind: fit
    data: {file: ../../data/mackenzie-lynx.csv, time: year, columns: {lynx: pelts}}
    during: [1821, 1910]
  printed_scaled:
    kind: fit
    data: &pelts
      file: ${analyses.printed.data.file}
      time: ${analyses.printed.data.time}
      columns: {pelts: "${analyses.printed.data.columns.lynx}"}
    during: &years ${analyses.printed.during}
    starts: 1
    unknowns:
      share: {between: [0.01, 2]}
  free_start:
    kind: fit
    data: *pelts
    during: *years
    starts: 2  # the guesses, and the printed values
    unknowns:
      share: {between: [0.01, 2], guess: 0.0835}
      hare: {vary: model.initial.hare, between: [1000, 120000], guess: 21437}
      lynx: {vary: model.initial.lynx, between: [1000, 60000], guess: 9894}
  refit:
    kind: fit
    data: *pelts
    during: *years
    starts: 1  # the printed values
    unknowns:
      share: {between: [0.01, 2]}
      hare: {vary: model.initial.hare, between: [1000, 120000]}
      lynx: {vary: model.initial.lynx, between: [1000, 60000]}
      window1: {vary: protocol.window1.set, between: [-40e6, 40e6]}
      window2: {vary: protocol.window2.set, between: [-40e6, 40e6]}
      window3: {vary: protocol.window3.set, between: [-40e6, 40e6]}
      window4: {vary: protocol.window4.set, between: [-40e6, 40e6]}
      window5: {vary: protocol.window5.set, between: [-40e6, 40e6]}
      window6: {vary: protocol.window6.set, between: [-40e6, 40e6]}
      window7: {vary: protocol.window7.set, between: [-40e6, 40e6]}
      window8: {vary: protocol.window8.set, between: [-40e6, 40e6]}
      window9: {vary: protocol.window9.set, between: [-40e6, 40e6]}
  unforced:
    kind: fit
    control: true
    data: *pelts
    during: *years
    starts: 32
    unknowns:
      share: {between: [0.01, 2]}
      hare: {vary: model.initial.hare, between: [1000, 120000]}
      lynx: {vary: model.initial.lynx, between: [1000, 60000]}
figures:
  cycle: {kind: fit, analysis: [printed_scaled, refit, unforced], show: hare, residuals: false, panel_size: [7, 2.2]}
claims:
  printed-follows-lynx:
    says: With Tables 2 and 3 the model follows the MacKenzie River returns of 1821 to 1910 only loosely.
    read: printed.correlation
    expect: 0.66984
    within: 0.00001
    verdict: computed
    note: >-
      The paper used the Northern Department total, so this does not reproduce its figure. Against that series r is
      0.929 and the RMSE 6130. The forcing was tuned to it, so neither is a test of prediction.
  another-series:
    says: The model's lynx are on the scale of the Northern Department, far above the MacKenzie River's.
    read: printed_scaled.estimate
    expect: 0.081453
    within: 0.000001
    verdict: computed
  start-is-not-the-cause:
    says: The paper prints no initial state. Fitting it gains little.
    read: free_start.correlation
    expect: 0.722
    within: 0.0005
    verdict: computed
  refit:
    says: Windows of forcing on the hares can make the model follow the lynx cycle.
    read: refit.correlation
    at_least: 0.90
    verdict: computed
    note: Twelve numbers are fitted to 90 counts, in one search from the printed values.
  cycle-without-forcing:
    says: On these counts, no forcing and a fitted start do better than the printed windows.
    read: unforced.correlation
    expect: 0.80126
    within: 0.0001
    verdict: computed
    note: The expected value is from a separate search with SciPy's odeint, from a grid of 400 starts.
