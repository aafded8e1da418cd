"""Bounds on input, far above real use, so that a slip or a hostile file is refused at once."""

YAML_BYTES = 1_000_000
YAML_NESTING = 30
YAML_VALUES = 20_000  # counted after aliases and interpolations are expanded
COMPOSED_FILES = 100
INTERPOLATED_CHARACTERS = 1_000_000
EXPRESSION_CHARACTERS = 20_000
EXPRESSION_NESTING = 400  # brackets, signs and calls; a converter may bracket each term of a long sum
EXPRESSION_DEPTH = 100  # operations inside each other, once `define` is expanded
EXPRESSION_TERMS = 50_000  # counted after `define` is expanded
TABLE_BYTES = 200_000_000
SPECIES = 200_000
INDEXED_TERMS = 1_000_000  # mentions of a species, once the indices are written out and the zeros dropped
INDEXED_VALUES = 25_000_000  # plain numbers that one indexed expression computes
SEARCHED_PAIRS = 400_000_000  # pairs of labels on which a formula is tried, to find where it is not 0
TARGETS = 20_000  # elements that one protocol entry changes
GENERATED_LINKS = 5_000_000
REPEATS = 1_000_000
SAMPLES = 20_000_000
RUNS = 100_000_000
MODEL_VARIANTS = 10_000  # points of a sweep that change the model's structure
RUN_BYTES = 4_000_000_000  # one run is held in memory whole
PAST_BYTES = 1_000_000_000  # what a model with delays keeps of the runs in a batch
OUTPUT_BYTES = 200_000_000_000
EXACT_INTEGERS = 2**53  # below this, a float holds every whole number
