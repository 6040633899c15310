from rtdsm import job
from rtdsm.study.result_jobs import compare_models

job.run(compare_models, snakemake)
