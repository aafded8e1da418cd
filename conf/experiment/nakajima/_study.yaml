title: "Nakajima: outbreak and crash"
finding: >-
  With square-root predation an outbreak can end in a crash, in which the prey reach zero in finite time. Such an orbit exists,
  but others grow without bound. With limited growth, a separatrix parts the starts that settle from those that crash. A one-off
  addition of prey can cross it, while lasting enrichment caused no crash in any case run.
cover: fig1
order: [outbreak-and-crash, slow-decline, mirror-orbit, not-every-orbit, plain-solvers, false-cycle, fig1, separatrix,
  crash-threshold, enrichment, impoverishment]
