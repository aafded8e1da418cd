title: How many founders survive a flood?
description: >
  Each animal breeds and dies by chance, and births only just exceed deaths. In the fifth year a flood drowns each with
  a chance of one half. The line of one founder is lost within t years with the chance F(0, t), where
  F(s, t) = (d (1 - s) E - d + b s)/(b (1 - s) E - d + b s) and E = exp((b - d) t). With the flood, the chance by year 20
  is F((1 + F(0, 15))/2, 5). Lines are independent. Each claim allows four standard errors of the replicates.
model:
  kind: reactions
  parameters: {b: 0.5, d: 0.45}
  reactions:
    birth: {change: animals -> 2 animals, rate: b*animals}
    death: {change: animals -> 0, rate: d*animals}
  initial: {animals: 10}
protocol:
  flood: {kind: pulse, target: animals, multiply: 0.5, at: 5}
time: {end: 20, step: 0.5, unit: year}
replicates: 4000
analyses:
  danger: {kind: risk}
  viable:
    kind: threshold
    vary: model.initial.animals
    between: [10, 50]
    outcome: {read: animals == 0, at: {time: 20}, reduce: {replicate: mean}, below: 0.05}
claims:
  without-the-flood:
    says: Without the flood, ten founders are lost within 20 years with the chance 0.8505^10.
    read: danger.control_probability
    at: {time: 20}
    expect: 0.198
    within: 0.025
    verdict: computed
  with-the-flood:
    says: The flood raises that to 0.9104^10.
    read: danger.probability
    at: {time: 20}
    expect: 0.391
    within: 0.031
    verdict: computed
  viable:
    says: It takes 32 founders to bring the risk below 5%.
    read: viable.value
    expect: 32
    within: 4
    verdict: computed
