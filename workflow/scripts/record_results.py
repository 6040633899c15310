from rtdsm.workflow import job
from rtdsm.workflow.result_jobs import record_results

job.run(record_results, snakemake)
