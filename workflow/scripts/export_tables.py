from rtdsm import job
from rtdsm.study.report_jobs import export_tables

job.run(export_tables, snakemake)
