title: A long larval stage makes blowflies cycle
description: >
  Eggs laid now become adults one delay later, and crowded adults lay fewer. With a short delay the population settles.
  With the blowflies' own, of about 15 days, it swings between a few hundred and several thousand.
citation: Gurney, Blythe and Nisbet (1980). Nicholson's blowflies revisited. Nature 287, 17-21.
model:
  parameters: {eggs: 8, crowding: 500, death: 0.175, delay: 15}
  equations:
    adults: eggs*adults(t - delay)*exp(-adults(t - delay)/crowding) - death*adults
  initial: {adults: 100}
time: {end: 250, step: 0.25, unit: day}
sweep:
  delay: [2, 4.185, 15]
analyses:
  local: {kind: stability}
figures:
  series: {kind: timeseries, panels: delay}
  local: null
claims:
  level:
    says: Whatever the delay, the equilibrium is crowding times ln(eggs/death).
    read: local.equilibrium
    expect: 1911.2054
    within: 1e-4
    verdict: computed
  onset:
    says: >
      It loses its stability at the delay arccos(death/b)/sqrt(b^2 - death^2) = 4.185 days,
      where b = death (1 - ln(eggs/death)).
    read: local.resilience
    at: {delay: 4.185}
    expect: 0
    within: 1e-5
    verdict: computed
