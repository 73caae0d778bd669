"""How a user's game is shown, and which guides it has. It loads no NumPy."""

from oag.model.game import Game
from oag.util.words import printable
from oag.wiring.description import Description, Ratio, call_text
from oag.wiring.registry import GuideKind, GuideRegistry, PolicyRegistry
from oag.wiring.row import Facts, Row, guide_kind

KINDS = (
    *(GuideKind(name, ".oracles:oracle") for name in ("oracle", "judge")),
    GuideKind("hostile", ".oracles:hostile"),
    GuideKind("callable", ".guides:users_function"),
    GuideKind("answers", ".guides:listed_names", "oag.wiring.guides:load_answers", "file:FILE"),
    GuideKind("predictions", ".guides:no_answers", ".problem:load_predictions", "predictions:FILE"),
)
GUIDES = GuideRegistry("oag.games", *KINDS)
RATIOS = (
    Ratio(),
    Ratio("unguided_ratio", "over unguided", "ratio to the unguided", "that with no guidance", "unguided_value", ""),
    Ratio(
        "bound_ratio",
        "over the bound",
        "ratio to a bound on the optimum",
        "a bound on the optimum",
        "optimum_bound",
        "bound",
        "Ratios are to the game's bound on the optimum, so the true ratios are at least as close to 1.",
    ),
)


def guides_of(game: Game) -> GuideRegistry:
    """Return the guides that every game has, and those that this game names itself."""
    own = (GuideKind(name, ".guides:named", learns=name == "learned") for name in game.named_guides())
    return GuideRegistry("oag.games", *own, *KINDS)


def describe(name: str) -> Description:
    """Return the description of the game with this name."""
    return Description(name, printable(name), PolicyRegistry(""), GUIDES, ratios=RATIOS, deployment=_deployment)


def _deployment(row: Row, facts: Facts, shared: dict[str, str]) -> str:
    """Return the line of Python that plays a row's setting live."""
    kind, guide = guide_kind(row), None
    if kind == "callable":
        guide = "your_guide"
    elif kind is not None and kind not in GUIDES.kinds:
        guide = f'"{kind}"'
    call = call_text(
        "oag.dtb",
        shared["policy"],
        shared["trust"] or '"auto"',
        game="game",
        guide=guide,
        max_loss=shared["max_loss"],
        allowance=shared["allowance"],
    )
    further = {"answers": ", guidance", "predictions": ", prediction=prediction"}.get(kind or "", "")
    return f"guided = {call}  # then guided.step(request{further})"
