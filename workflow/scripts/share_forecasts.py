from rtdsm import job
from rtdsm.study.result_jobs import share_forecasts

job.run(share_forecasts, snakemake)
