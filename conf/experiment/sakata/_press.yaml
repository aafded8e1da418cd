defaults: [_paper]
# The pattern forms without deaths, and then the death rate is raised and held.
protocol:
  deaths: {kind: press, target: d, set: 0.3, start: 0}
time: {spinup: 500, unit: Monte Carlo step}
