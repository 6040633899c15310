# The workflow is where the Snakemake catalog expects it. This path is released too.
include: "workflow/Snakefile"


# An included file's default target does not count.
rule default:
    default_target: True
    input:
        rules.all.input,
