from rtdsm import job
from rtdsm.simulation.jobs import search_scales

job.run(search_scales, snakemake)
