from rtdsm.workflow import job
from rtdsm.workflow.result_jobs import make_forecasts

job.run(make_forecasts, snakemake)
