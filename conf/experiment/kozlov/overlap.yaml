defaults: [_paper]
title: How much the stars of a scale-free web overlap
description: >-
  Section II A: the five most linked species of 40 webs grown by preferential attachment, for each size.
  The sizes are ours. Only the links matter, so the webs rest at an equilibrium.
model:
  kind: community
  interactions: {generator: scale_free, size: 200, links: 2}
  growth: {balance: 1}
  initial: 1
time: {points: [0, 0.001]}
solver: {engine: scipy, check: false}
keep: summaries
sweep:
  web:
    vary: [model.interactions.size, model.interactions.links]
    values: [[200, 2], [1000, 2], [5000, 2], [1000, 1]]
    labels: ["200", "1000", "5000", "1000, a tree"]
  graph: {vary: model.interactions.seed, from: 1, to: 40, count: 40}
analyses:
  hubs: {kind: structure, hubs: 5}
figures:
  shares:
    kind: curve
    x: web
    y:
      - {read: hubs.coverage, reduce: {graph: mean}, label: linked to a hub}
      - {read: hubs.overlap, reduce: {graph: mean}, label: linked to several hubs}
    x_label: species
    y_label: mean share of all species
    y_scale: log
claims:
  overlap:
    says: Few species are linked to two hubs.
    read: hubs.overlap
    reduce: {graph: mean}
    expect: [0.088, 0.023, 0.0058, 0.0008]
    within: [0.017, 0.0046, 0.0012, 0.0007]
    note: The expected values are means of 40 other graphs, and the allowances four standard errors of the difference.
  coverage:
    says: A scale-free web is a union of its hubs' stars.
    read: hubs.coverage
    at: {web: "1000"}
    reduce: {graph: mean}
    expect: 0.24
    within: 0.02
    verdict: contradicted
    note: Three quarters of the species are linked to none of the five hubs.
  two-levels:
    says: Preferential attachment gives webs of the two-level kind that the theory covers.
    read: hubs.bipartite
    at: {web: ["200", "1000", "5000"]}
    expect: false
    verdict: contradicted
    note: With two links for each new species, every web has a loop of odd length. Only the trees have two levels.
