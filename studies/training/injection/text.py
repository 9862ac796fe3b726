"""The study's results, as Markdown tables."""

from ..estimates import shown, table
from ..folder import Json

TITLES = {
    "msb": "Faults in e4 to e7, from half-way",
    "e3": "Faults in e3",
    "mantissa": "Faults in the highest fraction bit, by magnitude",
    "sign": "Faults in the sign",
    "M": "Faults in class M, clipped to the bound",
    "L": "Faults in class L",
}


def _curve(study: Json) -> list[str]:
    points = [(f"{point['p']:g}", shown(point["accuracy"])) for point in study["curve"]]
    fits = [
        (
            fit["model"],
            *(f"{fit[key]:.4g}" for key in ("a_inf", "k1", "k2", "mse", "held_out_rmse")),
        )
        for fit in (study["fit"], *study["fit"]["alternatives"])
    ]
    return [
        table(f"The clean curve, {study['seeds']} seeds", ("p", "accuracy"), points),
        table("Its fits", ("model", "a_inf", "k1", "k2", "MSE", "held-out RMSE"), fits),
    ]


def _faults(title: str, outcomes: Json) -> str:
    header = "fault and rate", "rho", "accuracy", "change", "values not finite", "seeds collapsed"
    rows = [
        (
            name,
            f"{found['rho']:.3g}",
            shown(found["accuracy"]),
            shown(found["change"], "+"),
            str(found["non_finite_values"]),
            str(found["collapsed_seeds"]),
        )
        for name, found in outcomes.items()
    ]
    return table(title, header, rows)


def _weights(weights: Json) -> list[str]:
    checks = [
        (
            f"{row['rho']:.2f}",
            f"{row['measured']:.2f}",
            f"{row['predicted']:.2f}",
            f"{row['error']:+.2f}",
        )
        for row in weights["sign"]["rows"]
    ]
    header = "bits", "paper's weight", "largest error", "RMSE", "best weight", "RMSE", "energy"
    keys = "weight", "max_error", "rmse", "best_weight", "best_rmse", "energy"
    rows = [
        (
            name,
            *(f"{found[key]:.3g}" for key in keys),
            " to ".join(f"{end:.3g}" for end in found["best_weight_ci95"] or ()) or "-",
        )
        for name, found in weights.items()
    ]
    return [
        table("The sign-bit check", ("rho", "measured", "predicted", "error"), checks),
        table("Quality weights", (*header, "95% interval of the best"), rows),
    ]


def report(study: Json) -> str:
    faults = [_faults(TITLES[group], outcomes) for group, outcomes in study["faults"].items()]
    return "\n".join([*_curve(study), *faults, *_weights(study["weights"])]).rstrip()
