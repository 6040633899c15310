from rtdsm.workflow import job
from rtdsm.workflow.result_jobs import share_forecasts

job.run(share_forecasts, snakemake)
