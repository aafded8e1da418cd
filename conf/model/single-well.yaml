# A prey and three predators that break even at the same prey abundance. The values are ours.
family: star
gain: [0.5, 1, 2]
loss: [0.1, 0.06, 0.04]
hub_growth: 0.2
balance: 1.5
start: {hub: 3}
