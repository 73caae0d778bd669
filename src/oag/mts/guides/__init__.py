"""Guides for task systems."""

from oag.wiring.registry import GuideKind, GuideRegistry

GUIDES = GuideRegistry(
    __name__,
    *(GuideKind(name, ".planning:foresight") for name in ("oracle", "hostile", "judge")),
    GuideKind("forecast", ".forecast:Forecast", "oag.mts.forecasts:load_forecast", "forecast:FILE"),
    GuideKind("learned", ".learned:LearnedForecast", learns=True, with_data="blended"),
    GuideKind(
        "blended", ".learned:LearnedForecast", "oag.mts.forecasts:load_forecast", "learned:FORECAST", learns=True
    ),
)
