from rtdsm import job
from rtdsm.study.result_jobs import measure_revisions

job.run(measure_revisions, snakemake)
