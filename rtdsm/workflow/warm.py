"""Imported once by the process that a study's jobs are forked from: what each would repeat."""

import gc
import io

import pandas as pd

from rtdsm.report.canvas import Canvas, Chart
from rtdsm.report.page import templates
from rtdsm.study.schema import Study
from rtdsm.workflow import data_jobs, report_jobs, result_jobs  # noqa: F401
from rtdsm.workflow.software import software

software()
Study.of({"series": {"y": {"source": "python"}}, "target": "y", "models": {"mean": {}}}).resolved()
for _name in templates().list_templates(extensions=["html"]):
    templates().get_template(_name)
with Canvas().draw(Chart("", "fonts", ""), "and the backend"):
    pass
pd.DataFrame({"text": ["writers"]}).to_csv(io.StringIO())
gc.freeze()  # Otherwise each job's collector would walk, and so copy, all of these pages.
