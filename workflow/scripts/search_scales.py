from rtdsm.simulation.jobs import search_scales
from rtdsm.workflow import job

job.run(search_scales, snakemake)
