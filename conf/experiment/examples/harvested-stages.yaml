title: A fishery that takes the adults
description: >
  Fish live four years and breed from their third. From year 20 on, a share of the two oldest classes is caught before
  it breeds. The stock grows as long as a newborn leaves more than one offspring.
model:
  kind: map
  indices: {age: 4}
  parameters:
    catch: 0
    eggs[age]: [0, 0, 5, 10]
    survival[age]: [0.4, 0.5, 0.4, 0]
    fished[age]: age >= 3
  define:
    left[age]: (1 - catch*fished[age])*fish[age]
  equations:
    fish[age]: survival[age - 1]*left[age - 1]
    fish[1]: sum(eggs[age]*left[age] for age)
  observe:
    stock: sum(fish[age] for age)
  initial: {fish: [100, 35, 15, 5]}
protocol:
  fishery: {kind: press, target: catch, set: 0.3, start: 20}
time: {end: 60, unit: year}
sweep:
  share: {vary: protocol.fishery.set, values: [0.2, 0.3441311543, 0.6]}
figures:
  classes: {kind: timeseries, show: fish, panels: share, y_scale: log, control: false}
claims:
  replacement:
    says: >
      A newborn leaves s + 0.8 s^2 offspring if the share s escapes each year, which is 1 at a catch of 0.344.
      At that catch the stock's reproductive value, in which the ages count 1, 2.5, 5 and 10 s, never changes.
    read: fish[1] + 2.5*fish[2] + 5*fish[3] + 6.558688457*fish[4]
    at: {share: 0.3441311543, time: {from: 20}}
    reduce: {time: range}
    at_most: 1e-3
    verdict: computed
