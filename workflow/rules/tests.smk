rule compare_models:
    """Estimate the variances and run the valid tests, for one pair or one set of models."""
    input:
        panel=rules.build_origins.output.panel,
        forecasts=lambda wildcards: plan.contenders(wildcards.comparison),
    output:
        tests=f"{CACHE}/tests/{{comparison}}.parquet",
        omega=f"{CACHE}/omega/{{comparison}}.parquet",
        not_run=f"{CACHE}/not_run/{{comparison}}.parquet",
    log:
        f"{LOGS}/compare_models/{{comparison}}.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        settings=lambda wildcards: plan.comparison_settings(wildcards.comparison),
    script:
        "../scripts/compare_models.py"


rule measure_revisions:
    """Size, bias, correlations, and news or noise."""
    input:
        panel=rules.build_origins.output.panel,
    output:
        revisions=f"{CACHE}/revisions.parquet",
    log:
        f"{LOGS}/measure_revisions.log",
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        settings=lambda wildcards: plan.revision_settings(),
    script:
        "../scripts/measure_revisions.py"
