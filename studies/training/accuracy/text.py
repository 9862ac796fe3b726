"""The study's results, as Markdown tables."""

from ..estimates import shown, table
from ..folder import Json


def _accuracies(name: str, found: Json) -> str:
    schemes: dict[str, None] = {}
    rows: dict[float, list[str]] = {}
    for cell in found["cells"]:
        schemes[cell["scheme"]] = None
        row = rows.setdefault(cell["ber"], [f"{cell['ber']:.3g}"])
        row.append(f"{shown(cell['accuracy'])} ({cell['q_del']['mean']:.3f})")
    title = f"Accuracy (and q_del) after the {name} crossed; clean, {found['clean']:.2f}"
    return table(title, ("BER", *schemes), rows.values())


def _verdicts(name: str, found: Json) -> str:
    header = (
        "scheme",
        "Spearman",
        "law: RMSE",
        "largest error",
        "proportional: RMSE",
        "largest error",
    )
    rows = [
        (
            scheme,
            "-" if verdict["spearman"] is None else f"{verdict['spearman']:.2f}",
            *(
                f"{error:.1f}"
                for kind in ("law", "proportional")
                for error in verdict[kind].values()
            ),
        )
        for scheme, verdict in found["verdicts"].items()
    ]
    return table(f"How well q_del predicted it, for the {name}", header, rows) + (
        "\nWhere two schemes differ in accuracy at one BER, q_del picks the better in "
        "{right} of {pairs} pairs.\n".format(**found["choices"])
    )


def report(study: Json) -> str:
    payloads = study["payloads"].items()
    return "\n".join(part(*each) for each in payloads for part in (_accuracies, _verdicts)).rstrip()
