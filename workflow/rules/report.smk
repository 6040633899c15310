SHOWN = ["tests", "forecasts", "revisions", "not_run", "skipped", "accuracy", "origins"]
TABLES = [*SHOWN, "omega"]


rule collect_tables:
    """Gather the result tables, as parquet and CSV."""
    input:
        panel=rules.build_origins.output.panel,
        origins=rules.build_origins.output.origins,
        revisions=rules.measure_revisions.output.revisions,
        forecasts=plan.forecasts(),
        tests=expand(rules.compare_models.output.tests, comparison=plan.comparisons),
        omega=expand(rules.compare_models.output.omega, comparison=plan.comparisons),
        not_run=expand(rules.compare_models.output.not_run, comparison=plan.comparisons),
    output:
        report(expand(f"{RESULTS}/{{table}}.csv", table=TABLES), category="Tables"),
        **tables(*TABLES),
    log:
        f"{LOGS}/collect_tables.log",
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        settings=lambda wildcards: plan.study_settings(),
    script:
        "../scripts/collect_tables.py"


rule record_results:
    """Write the lock file, keep the run in the archive, and work out what changed."""
    input:
        snapshots=plan.pointers(),
        kept=[f"{RESULTS}/tests.csv", *tables("tests", "forecasts").values()],
    output:
        lock=report(f"{RESULTS}/study.lock.json", category="Audit trail"),
        account=f"{CACHE}/account.json",
    log:
        f"{LOGS}/record_results.log",
    localrule: True
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        settings=lambda wildcards: plan.run_settings(),
    script:
        "../scripts/record_results.py"


rule write_report:
    """The page, and each of its figures as a file."""
    input:
        panel=rules.build_origins.output.panel,
        forecasts=plan.forecasts(),
        tables=tables(*SHOWN).values(),
        data=plan.pointers(),
        account=rules.record_results.output.account,
    output:
        report=report(f"{RESULTS}/report.html", category="Report"),
        figures=directory(f"{RESULTS}/figures"),
        summary=f"{CACHE}/summary.txt",
    log:
        f"{LOGS}/write_report.log",
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        settings=lambda wildcards: plan.report_settings(),
    script:
        "../scripts/write_report.py"


rule export_tables:
    """Each table as CSV and LaTeX, and the forecasts for the Bank of England's package."""
    input:
        panel=rules.build_origins.output.panel,
        forecasts=plan.forecasts(),
        tables=tables(*SHOWN).values(),
        data=plan.pointers(),
        account=rules.record_results.output.account,
    output:
        exports=directory(f"{RESULTS}/exports"),
    log:
        f"{LOGS}/export_tables.log",
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        settings=lambda wildcards: plan.report_settings(),
    script:
        "../scripts/export_tables.py"


TARGETS = [
    rules.write_report.output,
    rules.export_tables.output,
    rules.collect_tables.output,
    rules.record_results.output,
    plan.pointers(),
]
