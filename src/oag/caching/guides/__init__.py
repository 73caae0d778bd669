"""Guides for caching. Each names a valid page without scanning the cache."""

from oag.wiring.registry import GuideKind, GuideRegistry

PREDICTIONS = "oag.caching.replay.predictions"

GUIDES = GuideRegistry(
    __name__,
    GuideKind("oracle", ".next_use:NextUse"),
    GuideKind("hostile", ".next_use:NextUse"),
    GuideKind("judge", ".next_use:Judge"),
    GuideKind("random", ".candidates:AnyValid"),
    GuideKind("callable", ".asking:build"),
    GuideKind("learned", ".learned.guide:Learned", learns=True),
    GuideKind("popu", f"{PREDICTIONS}:build"),
    GuideKind("pleco", f"{PREDICTIONS}:build"),
    GuideKind(
        "noisy", f"{PREDICTIONS}:build", f"{PREDICTIONS}:load_noisy", "noisy:SIGMA", clairvoyant=True, numbered=True
    ),
    GuideKind("predictions", f"{PREDICTIONS}:build", f"{PREDICTIONS}:load_times", "predictions:FILE"),
    GuideKind("predictor", f"{PREDICTIONS}:build", f"{PREDICTIONS}:load_predictor", "predictor:module:name"),
)
