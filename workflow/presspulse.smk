# Which file is made from which. The reasoning is in presspulse.pipeline.
import os
import sys

from presspulse.pipeline.locks import clear_stale_locks
from presspulse.pipeline.places import ORDERS, STORE
from presspulse.pipeline.plan import Plan, plan_or_exit

# A cluster job reads this file again, and needs only its order.
PLAN = plan_or_exit(config) if workflow.is_main_process else Plan()
TARGETS = PLAN.targets
LOGS = "results/_logs"

# Through the environment, so that moving the Python installation does not count as a changed rule.
os.environ.update(PRESSPULSE_PYTHON=sys.executable)

if workflow.is_main_process:
    logger.info(PLAN.notice)
    # Every file is written under a temporary name and then renamed, so a killed build can simply go on.
    clear_stale_locks()
    if workflow.dag_settings:
        workflow.dag_settings.force_incomplete = True


wildcard_constraints:
    key="[0-9a-f]+",
    part="[0-9]+",
    parts="[0-9]+",
    stem="[^/.]+",


include: "rules/compute.smk"
include: "rules/present.smk"


onsuccess:
    logger.info(PLAN.notice)


onerror:
    # Snakemake's own account of a failure is long, so the claims that caused it come last.
    for line in PLAN.missed_claims():
        logger.info(line)
