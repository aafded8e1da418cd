defaults:
  - /model: sakata
citation: Tomoyuki Sakata and Keiichi Tainaka (Ibaraki University). Press perturbation and parity law in a model ecosystem
control: false
