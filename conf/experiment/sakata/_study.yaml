title: "Sakata and Tainaka: the parity law"
finding: >-
  In a ring of species that each eat the next, killing one helps it in the long run if the ring's length is odd, and harms it
  if the length is even. The law is clean for rings of 3 to 8 at a death rate of 0.05. At the paper's 0.3 it fails for a ring of 7.
cover: parity
order: [mean-field-neutral, fig2, mean-field-even, fig3-4, fig5, parity, one-way]
