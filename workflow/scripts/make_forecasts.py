from rtdsm import job
from rtdsm.study.result_jobs import make_forecasts

job.run(make_forecasts, snakemake)
