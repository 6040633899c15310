from rtdsm import job
from rtdsm.study.data_jobs import fetch_series

job.run(fetch_series, snakemake)
