from rtdsm import job
from rtdsm.study.data_jobs import store_snapshot

job.run(store_snapshot, snakemake)
