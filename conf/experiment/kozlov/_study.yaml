title: "Kozlov, Vakulenko and Wennergren: food webs that conserve an energy"
finding: >-
  A hub with its specialists moves like a particle in a potential, with periodic orbits, solitons and trains of bursts, and two
  such stars can resonate until species are lost. Several formulas hold only once corrected. A large scale-free web behaves as
  weakly coupled stars only if it is nearly a tree.
cover: fig5
order: [overlap, web-as-stars, hamiltonian, persistence, counterexamples, random-webs, many-small-changes, fig1-3, fig2-4, soliton,
  kink, bounded-stars, domino, hopping, limited-star, averaging, scenarios, fig5, resonance, unbalanced-stars, collapse]
