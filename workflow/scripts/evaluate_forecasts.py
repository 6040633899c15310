from rtdsm.workflow import job
from rtdsm.workflow.result_jobs import evaluate_forecasts

job.run(evaluate_forecasts, snakemake)
