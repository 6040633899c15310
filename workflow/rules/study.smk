from rtdsm.study.plan import Plan

# rtdsm reads the study itself. A `configfile:` directive would be merged into the user's own, and
# Snakemake's loader lets duplicated keys pass.
with plain_errors():
    plan = Plan.from_config(
        workflow.config_settings.config,
        workflow.overwrite_configfiles,
        launched_in=LAUNCHED_IN,
        default=Path(workflow.basedir) / "config" / "config.yaml",
    )
    if workflow.is_main_process:
        plan.drop_stale_pointers()
        NOTICES = plan.workspace.unarchived_files()

config["rtdsm"] = plan.context()

RESULTS = plan.results
CACHE = f"{RESULTS}/cache"
LOGS = f"{RESULTS}/logs"


wildcard_constraints:
    source=r"[\w-]+",
    model=r"[\w-]+",
    comparison=r"[\w-]+",
