from rtdsm.workflow import job
from rtdsm.workflow.result_jobs import collect_tables

job.run(collect_tables, snakemake)
