from rtdsm.simulation.jobs import summarise_simulations
from rtdsm.workflow import job

job.run(summarise_simulations, snakemake)
