from rtdsm import job
from rtdsm.study.report_jobs import write_report

job.run(write_report, snakemake)
