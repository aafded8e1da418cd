defaults: [_paper]
# The paper's rate equations count each meeting once.
model: {mean_field: true, pairs: one_way}
