"""How long a study's Python models will take, said before they start."""

from collections.abc import Iterator, Mapping

from rtdsm.analysis.core import Analysis
from rtdsm.text import counted

_LONG_SECONDS = 60


def of_forecasts(analysis: Analysis, seconds: Mapping[str, float]) -> Iterator[str]:
    """``seconds`` is each model's time for one origin."""
    for name, each in seconds.items():
        total = each * len(analysis.panel.calendar.origins)
        if total > _LONG_SECONDS and analysis.study.models[name].jobs == 1:
            yield (
                f"Model '{name}' will take {_about(total)}. Give it `jobs: 8` to share that among "
                "cores, and to see its progress."
            )


def of_placebos(analysis: Analysis, seconds: Mapping[str, float]) -> Iterator[str]:
    study, origins = analysis.study, len(analysis.panel.calendar.origins)
    for name, one in analysis.forecasters.items():
        pairs = sum(name in pair for pair in study.pairs)
        if one.refitting and pairs and analysis.scoring.settings.wants("placebo"):
            calls = one.refitting.draws * origins * pairs * len(study.horizons) * len(study.samples)
            yield (
                f"The placebo test of '{name}' may call its function {calls:,} times, which takes "
                f"{_about(calls * seconds[name])}. Lower `refits` or remove `extra` to shorten it."
            )


def _about(seconds: float) -> str:
    return f"about {counted(max(round(seconds / 60), 1), 'minute')} on one core"
