from rtdsm.workflow import job
from rtdsm.workflow.result_jobs import measure_revisions

job.run(measure_revisions, snakemake)
