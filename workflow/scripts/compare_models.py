from rtdsm.workflow import job
from rtdsm.workflow.result_jobs import compare_models

job.run(compare_models, snakemake)
