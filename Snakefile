from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"


if "simulate" in config:

    include: "workflow/rules/simulate.smk"

else:

    include: "workflow/rules/study.smk"
    include: "workflow/rules/data.smk"
    include: "workflow/rules/forecasts.smk"
    include: "workflow/rules/tests.smk"
    include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        TARGETS,
