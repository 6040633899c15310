# The workflow is where the Snakemake catalog expects it. This path is released too.
include: "workflow/Snakefile"
