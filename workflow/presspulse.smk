# Which file is made from which. The reasoning is in presspulse.pipeline.
from presspulse.pipeline.build import Build, job_command
from presspulse.pipeline.places import JOB_FILES, STORE

BUILD = Build(workflow, config)
TARGETS = BUILD.targets
LOGS = "results/_logs"

if workflow.is_main_process:
    logger.info(BUILD.notice)


wildcard_constraints:
    key="[0-9a-f]+",
    part="[0-9]+",
    parts="[0-9]+",


include: "rules/compute.smk"
include: "rules/present.smk"


onstart:
    BUILD.start()


onsuccess:
    BUILD.finish()
    logger.info(BUILD.notice)


onerror:
    # Snakemake's own account of a failure is long, so what caused it comes last.
    for line in BUILD.finish():
        logger.info(line)
