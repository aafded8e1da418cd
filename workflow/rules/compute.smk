# Numbers are computed into the store, under the fingerprint of all that they depend on.
from presspulse.pipeline.plan import data_needed_by, parts_of


rule simulate_part:
    input:
        job=ancient(JOB_FILES / "{key}.json"),
    output:
        temp(STORE / "{key}.part-{part}-of-{parts}.nc"),
    log:
        f"{LOGS}/{{key}}.part-{{part}}-of-{{parts}}.log",
    priority: 1  # the longest jobs first, so that no core waits for them at the end
    resources:
        mem_mb=1500,
        runtime=120,
    shell:
        job_command("part {input.job:q} {output:q} {wildcards.part} {wildcards.parts}")


rule simulate:
    input:
        job=ancient(JOB_FILES / "{key}.json"),
        parts=parts_of,
    output:
        STORE / "{key}.data.nc",
    log:
        f"{LOGS}/{{key}}.simulate.log",
    resources:
        mem_mb=1500,
        runtime=120,
    shell:
        job_command("simulate {input.job:q} {output:q} {input.parts:q}")


rule analyse:
    input:
        job=ancient(JOB_FILES / "{key}.json"),
        data=data_needed_by,
    output:
        STORE / "{key}.analysis.nc",
    log:
        f"{LOGS}/{{key}}.analyse.log",
    resources:
        mem_mb=2000,
        runtime=240,
    shell:
        job_command("analyse {input.job:q} {output:q} {input.data:q}")
