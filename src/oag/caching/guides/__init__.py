"""Guides for caching. Each names a valid page without scanning the cache."""

from oag.wiring.registry import GuideKind, GuideRegistry

GUIDES = GuideRegistry(
    __name__,
    GuideKind("oracle", ".next_use:NextUse"),
    GuideKind("hostile", ".next_use:NextUse"),
    GuideKind("judge", ".next_use:Judge"),
    GuideKind("random", ".candidates:AnyValid"),
    GuideKind("callable", ".asking:build"),
    GuideKind("learned", ".learned.guide:Learned", learns=True),
    GuideKind("popu", ".predictions:build"),
    GuideKind("pleco", ".predictions:build"),
    GuideKind("noisy", ".predictions:build", ".predictions:load_noisy", "noisy:SIGMA", clairvoyant=True, numbered=True),
    GuideKind("predictions", ".predictions:build", ".predictions:load_times", "predictions:FILE"),
    GuideKind("predictor", ".predictions:build", ".predictions:load_predictor", "predictor:module:name"),
)
