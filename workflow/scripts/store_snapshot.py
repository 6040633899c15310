from rtdsm.workflow import job
from rtdsm.workflow.data_jobs import store_snapshot

job.run(store_snapshot, snakemake)
