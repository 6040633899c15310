from rtdsm import job
from rtdsm.study.result_jobs import build_origins

job.run(build_origins, snakemake)
