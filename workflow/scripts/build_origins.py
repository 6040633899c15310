from rtdsm.workflow import job
from rtdsm.workflow.result_jobs import build_origins

job.run(build_origins, snakemake)
