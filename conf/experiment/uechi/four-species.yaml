title: Two coupled pairs conserve Psi
description: >-
  The paper's general form with n = 2. The values are ours: its Conditions 1 and 2 side by side, coupled by a7 and a16.
citation: Lisa Uechi and Tatsuya Akutsu (2012). Stability and restoration phenomena in competitive systems. arXiv:1209.1178
model:
  family: conserved
  pairs: 2
  parameters:
    {a1: 1, a2: 401, a5: -0.35, a6: 1.5, a13: 10.5, a14: -0.01, a21: -0.006, a22: -0.011,
     a3: 1, a4: 401, a11: -0.35, a12: 1.5, a19: 10.5, a20: -0.51, a27: -0.006, a28: -0.011,
     a7: -0.05, a16: 0.05}
  initial: [500, 200, 500, 100]
extinction: {then: stop}
time: {end: 3000, step: 2.5}
figures:
  series: {kind: timeseries, show: [x1, x2, x3, x4, psi]}
claims:
  conserved:
    says: The equations for any number of pairs conserve Psi.
    read: psi
    expect: 883000
    within: 1e-4
