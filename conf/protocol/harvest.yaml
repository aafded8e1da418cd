# Fifty days of extra deaths for the predator of the Gause model.
harvest: {kind: window, target: delta, add: 0.1, start: 100, duration: 50}
