from rtdsm import job
from rtdsm.study.result_jobs import collect_tables

job.run(collect_tables, snakemake)
