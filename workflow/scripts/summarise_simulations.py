from rtdsm import job
from rtdsm.simulation.jobs import summarise_simulations

job.run(summarise_simulations, snakemake)
