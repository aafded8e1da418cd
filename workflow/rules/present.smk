# From the store to what people read. These jobs are short, and stay off the cluster.


rule publish:
    input:
        order=f"results/{{folder}}/{ORDERS}/{{stem}}.json",
        stored=PLAN.stored_copy,
    output:
        "results/{folder}/{stem}.nc",
    log:
        f"{LOGS}/{{folder}}/{{stem}}.publish.log",
    localrule: True
    resources:
        mem_mb=200,
        runtime=30,
    shell:
        '"$PRESSPULSE_PYTHON" -m presspulse.pipeline.jobs publish {input.order:q} {output:q} {input.stored:q} 2>&1 | tee {log:q}'


# One rule an experiment, because each has its own list of figures.
for presentation in PLAN.presentations:

    rule:
        name:
            presentation.rule
        input:
            order=presentation.order,
            datasets=presentation.datasets,
        output:
            summary=presentation.summary,
            figures=presentation.figures,
        log:
            presentation.summary.replace("results", LOGS, 1).replace("summary.json", "figures.log"),
        localrule: True
        resources:
            mem_mb=2000,
            runtime=30,
        shell:
            '"$PRESSPULSE_PYTHON" -m presspulse.pipeline.jobs present {input.order:q} {output.summary:q} 2>&1 | tee {log:q}'


rule report:
    input:
        order=PLAN.root / ORDERS / "report.json",
        summaries=PLAN.summaries,
    output:
        PLAN.root / "index.html",
    log:
        f"{LOGS}/{PLAN.root.name}.report.log",
    localrule: True
    resources:
        mem_mb=200,
        runtime=10,
    shell:
        '"$PRESSPULSE_PYTHON" -m presspulse.pipeline.jobs report {output:q} {input.summaries:q} 2>&1 | tee {log:q}'


rule check_claims:
    input:
        summaries=PLAN.summaries,
        report=PLAN.report,
    output:
        STORE / "{key}.strict-{strict}.verdict",
    log:
        f"{LOGS}/{{key}}.strict-{{strict}}.claims.log",
    localrule: True
    resources:
        mem_mb=200,
        runtime=10,
    shell:
        '"$PRESSPULSE_PYTHON" -m presspulse.pipeline.jobs verdict --strict {wildcards.strict} {output:q} {input.summaries:q} 2>&1 | tee {log:q}'
