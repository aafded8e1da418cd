# From the store to what people read. These jobs are short, stay off the cluster, and read the plan.


rule publish:
    input:
        BUILD.stored_copy,
    output:
        "results/{dataset}.nc",
    log:
        f"{LOGS}/{{dataset}}.publish.log",
    wildcard_constraints:
        dataset=BUILD.dataset_pattern,
    localrule: True
    resources:
        mem_mb=200,
        runtime=30,
    shell:
        job_command("publish {output:q}")


# One rule an experiment, because each has its own list of figures.
for experiment in BUILD.plan.experiments:

    rule:
        name:
            experiment.rule
        input:
            experiment.paths(".nc"),
        output:
            summary=experiment.summary,
            figures=experiment.paths(".png", ".pdf", ".html"),
        log:
            experiment.summary.replace("results", LOGS, 1).replace("summary.json", "figures.log"),
        localrule: True
        resources:
            mem_mb=2000,
            runtime=30,
        shell:
            job_command("present {output.summary:q}")


rule report:
    input:
        BUILD.all_summaries,
    output:
        BUILD.report.path,
    log:
        f"{LOGS}/{BUILD.report.root.name}.report.log",
    localrule: True
    resources:
        mem_mb=200,
        runtime=10,
    shell:
        job_command("report")


rule check_claims:
    input:
        BUILD.all_summaries,
        BUILD.reports,
    output:
        STORE / "{key}.verdict",
    log:
        f"{LOGS}/{{key}}.claims.log",
    localrule: True
    resources:
        mem_mb=200,
        runtime=10,
    shell:
        job_command("verdict {output:q}")
