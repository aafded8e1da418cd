defaults: [_paper]
title: Small webs on which the printed statements fail
description: >-
  The sign class of competition, the rank condition of V.2, the scaled test after V.3, exclusion without
  condition (18), and three coupled predator-prey pairs. The parameter values are ours.
model: {family: two_level, A: [[1]], B: [[1]], r: 1, rbar: 1, initial: 1}
time: {end: 1500, step: 0.25}
sweep:
  web:
    vary: model
    labels: [competition as printed, competition corrected, rank 1, passes the scaled test, unbalanced, three pairs]
    values:
      - {family: two_level, A: [[-0.5]], B: [[0.5]], r: 1, rbar: 1, G: 1, D: 1, initial: 0.5}
      - {family: two_level, signs: competition, A: [[0.5]], B: [[0.5]], r: 1, rbar: 1, G: 1, D: 1, initial: [1, 0.5]}
      - {family: two_level, A: [[1, 1], [2, 2]], B: [[1, 2], [1, 2]], r: [2, 4], rbar: 3, initial: [1.5, 0.7, 0.6, 1.1]}
      # The Hamiltonian matrix [[0, 1], [-4, 0]] plus the perturbation [[-0.1, -0.5], [8, -0.1]].
      - {family: two_level, A: [[0.5]], B: [[-4]], G: 0.1, D: 0.1, growth: {balance: 1}, initial: 0.99}
      - family: two_level
        A: [[1, 0.5], [0.2, 1]]
        B: [[1, 0.6], [0.1, 1]]
        G: 0.01
        D: 0.01
        growth: {balance: 1}
        initial: [1.5, 0.7, 0.6, 1.1]
      - family: two_level
        A: [[1, 0, 0.01], [0.01, 1, 0], [0, 0.01, 1]]
        B: [[1, 0.03, 0], [0, 1, 0.03], [0.03, 0, 1]]
        growth: {balance: 1}
        initial: [1.000001, 1, 1, 1, 1, 1]
analyses:
  energy: {kind: hamiltonian}
  fate: {kind: persistence}
figures:
  series:
    kind: timeseries
    at: {web: [competition as printed, competition corrected, rank 1, passes the scaled test], time: {to: 20}}
  slow: {kind: timeseries, at: {web: [unbalanced, three pairs]}}
claims:
  competition-as-printed:
    says: Competition is the class with a <= 0, b >= 0, r > 0 and rbar > 0 (equation 9).
    read: x1
    at: {web: competition as printed, time: 20}
    at_most: 1e-13
    verdict: contradicted
    note: >-
      With r > 0 every x declines whatever its competitor does. The labels of the P-star and the M-star
      are also swapped: by equations 6 to 8, a b > 0 is predation.
  competition-corrected:
    says: Two weak competitors of that class can coexist.
    read: state
    at: {web: competition corrected, time: 100, species: [x1, v1]}
    expect: 0.666666667
    within: 1e-9
    verdict: corrected
    note: The class needs r < 0.
  rank:
    says: A Hamiltonian web is strongly persistent only if A has rank M (V.2).
    read: state
    at: {web: rank 1, species: [x1, x2, v1, v2]}
    at_least: 0.58
    at_most: 1.71
    verdict: contradicted
    note: A has rank 1 and M is 2, and every abundance stays between these bounds.
  rank-is-not-needed:
    says: A Hamiltonian web with a positive equilibrium is strongly persistent, whatever its rank.
    read: fate.verdict
    at: {web: rank 1}
    expect: persistent
    verdict: computed
    note: The function of V.3 is conserved, so V.2 does not need its condition on the rank.
  scaled-test:
    says: A perturbation W leaves the web permanent if the matrix d_k W_kl / d_l is negative definite.
    read: state
    at: {web: passes the scaled test, time: 100, species: [x1, v1]}
    at_most: 1e-12
    verdict: contradicted
    note: >-
      With d = (4, 1) that matrix is [[-0.1, -2], [2, -0.1]], which is negative definite. Yet both species
      die out from (0.99, 0.99). The test that holds is on d_k W_kl.
  corrected-test:
    says: The test of V.3 passes only permanent webs.
    read: fate.definiteness
    at: {web: passes the scaled test}
    at_most: 0
  unbalanced:
    says: Condition (18) fails for these two webs.
    read: energy.balanced
    at: {web: [unbalanced, three pairs]}
    expect: false
    verdict: computed
  exclusion:
    says: If condition (18) fails and self-limitation is weak, only one species survives.
    read: state
    at: {web: unbalanced, time: 1500, species: [x1, x2, v1, v2]}
    expect: 1
    within: 1e-6
    verdict: contradicted
    note: All four species converge to the equilibrium.
  three-pairs:
    says: Resonance makes a web unstable only if predation is mixed with other kinds of interaction.
    read: log((x1 - x2)^2 + (x2 - x3)^2 + (x3 - x1)^2 + (v1 - v2)^2 + (v2 - v3)^2 + (v3 - v1)^2)/2
    at: {web: three pairs, time: {from: 500, to: 1000}}
    reduce: {time: slope}
    expect: 0.008746
    within: 1e-6
    verdict: contradicted
    note: That holds for two stars. In a ring of three with predation alone, deviations grow at the rate that the eigenvalues give.
