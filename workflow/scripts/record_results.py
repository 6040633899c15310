from rtdsm import job
from rtdsm.study.result_jobs import record_results

job.run(record_results, snakemake)
