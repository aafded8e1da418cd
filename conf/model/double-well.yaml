# A hub with a predator (x1), a competitor (x2) and a prey (x3). The values are ours.
# The potential has wells at the positions -ln 2 and ln 2, and between them a barrier of level -2 at 0.
family: star
gain: [1, -1, -2]
loss: [1, 3.5, -1]
hub_growth: 3.5
balance: 2
start: {position: log(2), hub: 2.3}
