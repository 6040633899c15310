from rtdsm.workflow import job
from rtdsm.workflow.report_jobs import write_report

job.run(write_report, snakemake)
