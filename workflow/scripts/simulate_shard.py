from rtdsm import job
from rtdsm.simulation.jobs import simulate_shard

job.run(simulate_shard, snakemake)
