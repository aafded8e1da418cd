title: "Observation error: density dependence looks stronger than it is"
description: >-
  The same noise is put into the counts of a Beverton-Holt map, or into its dynamics.
  The paper has this kind of chance in words; the example is ours.
citation: >-
  Torsten Lindström, Michael Lindberg, Diauddin Namdari and Willem Stolte (University of Kalmar). Nonlinear deterministic
  modelling of ecological scenarios: typical predictions and limitations
model:
  kind: map
  parameters: {counting: 0.2, process: 0}
  random:
    z: {kind: normal}
    w: {kind: normal}
  define: {count: X*exp(counting*z)}
  equations:
    X: 3*X/(1 + X)*exp(process*w)
    last_count: count
  observe:
    error: log(count/X)
    log_density: log(last_count)
    log_growth: log(count/last_count)
  initial: 2
time: {spinup: 10, end: 100000}
sweep:
  noise_in:
    vary: [counting, process]
    values: [[0.2, 0], [0, 0.2]]
    labels: [noise in the counts, noise in the dynamics]
figures:
  regression:
    kind: curve
    x: log_density
    y: log_growth
    style: points
    panels: noise_in
    at: {time: {to: 400}}
    x_label: log of the count
    y_label: log growth
claims:
  state-unaffected:
    says: An error of observation leaves the population itself alone.
    read: X
    at: {noise_in: noise in the counts}
    expect: 2
    within: 1e-12
  residuals:
    says: It shows as residuals between the model and the data.
    read: error
    at: {noise_in: noise in the counts}
    reduce: {time: sd}
    expect: 0.2
    within: 0.0018
  biased-slope:
    says: A fit that takes it for part of the dynamics is biased.
    let:
      u: {read: log_density, reduce: {time: mean}}
      uu: {read: log_density^2, reduce: {time: mean}}
      v: {read: log_growth, reduce: {time: mean}}
      uv: {read: log_density*log_growth, reduce: {time: mean}}
    read: (uv - u*v)/(uu - u^2)
    expect: [-1, -0.6667]
    within: 0.013
    verdict: computed
    note: The slope of log growth on log density is -1 with noise in the counts, and the true -2/3 with noise in the dynamics.
