from rtdsm.workflow import job
from rtdsm.workflow.report_jobs import draw_timelines

job.run(draw_timelines, snakemake)
