defaults:
  - /model: sakata
citation: Sakata and Tainaka, Press perturbation and parity law in a model ecosystem
control: false
