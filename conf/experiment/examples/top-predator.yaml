title: A removal cascades through a food chain
description: >
  A bioenergetic food chain, with rates that follow from body mass. Without the carnivore, the herbivore grazes the plants
  down. Without the herbivore, the plants reach their capacity and the carnivore starves.
citation: Yodzis and Innes (1992). Body size and consumer-resource dynamics. Am. Nat. 139, 1151-1175.
model:
  family: bioenergetic
  links: {herbivore: [plant], carnivore: [herbivore]}
  initial: 0.5
protocol:
  removal: {kind: pulse, target: carnivore, set: 0, at: 100}
extinction: {below: 1e-6}
time: {end: 300, step: 0.5}
sweep:
  removed: {vary: protocol.removal.target, values: [carnivore, herbivore], labels: [no carnivore, no herbivore]}
figures:
  series: {kind: timeseries, panels: removed}
claims:
  cascade:
    says: >
      A consumer with one prey breaks even where that prey has the biomass half_saturation/sqrt(intake - 1).
      Without the carnivore, the herbivore holds the plants there.
    read: plant
    at: {removed: no carnivore, time: 300}
    expect: 0.188982237
    within: 1e-6
    verdict: computed
  starvation:
    says: Without prey the carnivore declines at its metabolic rate, 0.314 (10^2)^-0.25.
    read: log(carnivore)
    at: {removed: no herbivore, time: {from: 101, to: 200}}
    reduce: {time: slope}
    expect: -0.0992955185
    within: 1e-8
    verdict: computed
