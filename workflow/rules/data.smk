rule fetch_series:
    """Get one series: from the archive, from --data-dir or from its publisher."""
    output:
        series=plan.fetched("{source}"),
    log:
        f"{LOGS}/fetch_series/{{source}}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        settings=lambda wildcards: plan.source_settings(wildcards.source),
    script:
        "../scripts/fetch_series.py"


rule store_snapshot:
    """Archive it. Snakemake may delete any output, so only a pointer to the archive is one."""
    input:
        series=plan.fetched("{source}"),
    output:
        pointer=plan.pointer("{source}"),
    log:
        f"{LOGS}/store_snapshot/{{source}}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        settings=lambda wildcards: plan.source_settings(wildcards.source),
    script:
        "../scripts/store_snapshot.py"
