from rtdsm.workflow import job
from rtdsm.workflow.data_jobs import fetch_series

job.run(fetch_series, snakemake)
