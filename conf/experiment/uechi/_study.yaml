title: "Uechi and Akutsu: how much removal a prey can take"
finding: >-
  A conserved prey-predator cycle survives a window of prey removal up to a critical strength, which depends on when the window
  opens. The printed strengths are reproduced, though only from initial states other than the printed one. Recovery is not
  attraction: the orbits are neutral, and the run stays on whichever one the removal leaves it.
cover: fig2-2
order: [fig2-1, fig2-2, recovery, fig2-3, fig2-4, critical, timing, survival, fig2-5, cheapest-rescue, fig2-6, fig3-1,
  fig3-1-fragility, fig3-1-last-window, four-species]
