from rtdsm.workflow import job
from rtdsm.workflow.report_jobs import export_tables

job.run(export_tables, snakemake)
