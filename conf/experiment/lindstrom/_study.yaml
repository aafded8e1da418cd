title: "Lindström and others: what the classical models predict"
finding: >-
  The classical predictions hold. A pesticide lowers the mean of the predator and not of the prey, enrichment turns a stable
  equilibrium into a cycle, and two predators can share one prey in a cycle. Strong cycles push the predator's minima towards
  zero, but not its mean.
cover: enrichment
order: [volterra, volterra-as-printed, regimes, enrichment, cycles, birth-pulses, contest-and-scramble, ricker-alone, fisher,
  two-predators, coexistence, demographic-chance, environmental-chance, observation-error]
