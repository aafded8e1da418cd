# Numbers are computed into the store, under the fingerprint of all that they depend on.


rule simulate_part:
    input:
        job=ancient(_places.JOB_FILES / "{key}.json"),
    output:
        temp(_places.STORE / "{key}.part-{part}-of-{parts}.nc"),
    log:
        f"{_LOGS}/{{key}}.part-{{part}}-of-{{parts}}.log",
    wildcard_constraints:
        key=_KEY,
        part="[0-9]+",
        parts="[0-9]+",
    priority: 1  # the longest jobs first, so that no core waits for them at the end
    resources:
        mem_mb=1500,
        runtime=120,
    shell:
        _build.job_command("part {input.job:q} {output:q} {wildcards.part} {wildcards.parts}")


rule simulate:
    input:
        job=ancient(_places.JOB_FILES / "{key}.json"),
        parts=_plan.parts_of,
    output:
        _places.STORE / "{key}.data.nc",
    log:
        f"{_LOGS}/{{key}}.simulate.log",
    wildcard_constraints:
        key=_KEY,
    resources:
        mem_mb=1500,
        runtime=120,
    shell:
        _build.job_command("simulate {input.job:q} {output:q} {input.parts:q}")


rule analyse:
    input:
        job=ancient(_places.JOB_FILES / "{key}.json"),
        data=_plan.data_needed_by,
    output:
        _places.STORE / "{key}.analysis.nc",
    log:
        f"{_LOGS}/{{key}}.analyse.log",
    wildcard_constraints:
        key=_KEY,
    resources:
        mem_mb=2000,
        runtime=240,
    shell:
        _build.job_command("analyse {input.job:q} {output:q} {input.data:q}")
