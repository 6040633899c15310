from rtdsm.simulation.jobs import simulate_shard
from rtdsm.workflow import job

job.run(simulate_shard, snakemake)
