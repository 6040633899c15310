from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/forecasts.smk"
include: "workflow/rules/tests.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        rules.write_report.output,
        rules.export_tables.output,
        rules.collect_tables.output,
        rules.record_results.output,
        plan.pointers(),
