# From the store to what people read. These jobs are short, stay off the cluster, and read the plan.


rule publish:
    input:
        _BUILD.stored_copy,
    output:
        "results/{dataset}.nc",
    log:
        f"{_LOGS}/{{dataset}}.publish.log",
    wildcard_constraints:
        dataset=_BUILD.dataset_pattern,
    localrule: True
    resources:
        mem_mb=200,
        runtime=30,
    shell:
        _build.job_command("publish {output:q}")


# One rule an experiment, because each has its own list of figures.
for _experiment in _BUILD.plan.experiments:

    rule:
        name:
            _experiment.rule
        input:
            _experiment.paths(".nc"),
        output:
            summary=_experiment.summary,
            figures=_experiment.paths(".png", ".pdf", ".html"),
        log:
            _experiment.summary.replace("results", _LOGS, 1).replace("summary.json", "figures.log"),
        localrule: True
        resources:
            mem_mb=2000,
            runtime=30,
        shell:
            _build.job_command("present {output.summary:q}")


rule report:
    input:
        _BUILD.all_summaries,
    output:
        _BUILD.report.path,
    log:
        f"{_LOGS}/{_BUILD.report.root.name}.report.log",
    localrule: True
    resources:
        mem_mb=200,
        runtime=10,
    shell:
        _build.job_command("report")


rule check_claims:
    input:
        _BUILD.all_summaries,
        _BUILD.reports,
    output:
        _places.STORE / "{key}.verdict",
    log:
        f"{_LOGS}/{{key}}.claims.log",
    wildcard_constraints:
        key=_KEY,
    localrule: True
    resources:
        mem_mb=200,
        runtime=10,
    shell:
        _build.job_command("verdict {output:q}")
