"""uv run --group peers python -m benchmarks [NAME ...]

Each benchmark times presspulse and its peers side by side, in a process of its own. See docs/performance.md.
"""

import importlib
import os
import subprocess
import sys

ON_ONE_CORE = ("sweep", "indexed", "first_result", "threshold", "basins", "communities", "lattice", "birth_death")
NAMES = (*ON_ONE_CORE, "commands", "scale", "build")

if sys.argv[1:2] == ["--here"]:
    if sys.argv[2] in ON_ONE_CORE:
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    for row in importlib.import_module(f"benchmarks.{sys.argv[2]}").measure():
        print(f"| {' | '.join(row)} |", flush=True)
elif set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"Choose from: {', '.join(NAMES)}")
else:
    print("| Work | Measured |\n|---|---|", flush=True)
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""}
    for name in sys.argv[1:] or NAMES:
        subprocess.run([sys.executable, "-m", "benchmarks", "--here", name], env=environment, check=True)
