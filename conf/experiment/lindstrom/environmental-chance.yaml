title: "Environmental chance: the mean log growth rate decides"
description: A Ricker map whose log growth factor is drawn afresh each step. The paper has this kind of chance in words; the example is ours.
citation: >-
  Torsten Lindström, Michael Lindberg, Diauddin Namdari and Willem Stolte (University of Kalmar). Nonlinear deterministic
  modelling of ecological scenarios: typical predictions and limitations
model:
  kind: map
  parameters: {mu: 1, k: 1}
  random:
    log_beta: {kind: normal, mean: mu, sd: 0.5}
  equations: {x: x*exp(log_beta - k*x)}
  observe: {beta: exp(log_beta)}
  initial: {x: 1}
time: {end: 20000, step: 5}
sweep:
  mu: [1, -0.05]
replicates: 25
figures:
  series: {kind: timeseries, panels: mu, at: {time: {to: 500}}, y_scale: log, shared_limits: false}
claims:
  persists:
    says: With a positive mean log growth rate mu, the population fluctuates round mu/k.
    read: x
    at: {mu: 1, time: {from: 5}}
    reduce: {time: mean, replicate: mean}
    expect: 1
    within: 0.007
    verdict: computed
  grows-on-average:
    says: With mu = -0.05 the growth factor still averages more than 1.
    read: beta
    at: {mu: -0.05}
    reduce: {time: mean, replicate: mean}
    expect: 1.07788
    within: 0.0073
    verdict: computed
  declines:
    says: Yet the population dwindles, by mu in its log each step.
    read: log(x)/9000
    at: {mu: -0.05, time: [1000, 10000]}
    reduce: {time: change, replicate: mean}
    expect: -0.05
    within: 0.0042
    verdict: computed
  never-zero:
    says: It tends to zero without reaching it.
    read: extinction_time
    reduce: {replicate: count}
    expect: 0
    within: 0
    verdict: computed
    note: By the end it is near exp(-1000), which is saved as 0 but is no extinction.
