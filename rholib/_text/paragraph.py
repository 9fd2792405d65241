"""A result in the words of a paper's methods section."""

from collections.abc import Sequence

from rholib._text.notes import Note, Severity
from rholib._text.wording import listing

REFERENCES = {
    "Barber and Candès 2015": "The Annals of Statistics 43, 2055–2085",
    "Benjamini and Hochberg 1995": "Journal of the Royal Statistical Society B 57, 289–300",
    "Benjamini and Yekutieli 2001": "The Annals of Statistics 29, 1165–1188",
    "Cai, Sun and Xia 2022": "Journal of the American Statistical Association 117, 1370–1383",
    "Efron 2004": "Journal of the American Statistical Association 99, 96–104",
    "Genovese, Roeder and Wasserman 2006": "Biometrika 93, 509–524",
    "Ignatiadis and Huber 2021": "Journal of the Royal Statistical Society B 83, 720–751",
    "Qin, Gang and Xia 2023": "arXiv:2310.17845",
    "Storey, Taylor and Siegmund 2004": "Journal of the Royal Statistical Society B 66, 187–205",
    "Sun and Cai 2007": "Journal of the American Statistical Association 102, 901–912",
    "Wang and Ramdas 2022": "Journal of the Royal Statistical Society B 84, 822–852",
    "Zhang and Chen 2022": "Journal of the American Statistical Association 117, 411–427",
}
_BH = "the Benjamini–Hochberg procedure (Benjamini and Hochberg 1995)"
_WEIGHTS = "with weights fixed in advance (Genovese, Roeder and Wasserman 2006)"
_RHO = "(Qin, Gang and Xia 2023)"
BH_GUARANTEE = (
    "FDR ≤ α exactly, if the p-values are valid, and are independent or have positive regression "
    "dependence on the nulls (PRDS; Benjamini and Yekutieli 2001). Positively correlated normal "
    "statistics give PRDS in one-sided tests, but need not in two-sided ones."
)
#: By the name in `Result.method`.
PROCEDURES = {
    "BH": _BH,
    "adjusted BH": f"{_BH}, adjusted for a given share of true effects",
    "weighted BH": f"{_BH}, {_WEIGHTS}",
    "weighted adjusted BH": f"{_BH}, adjusted for a given share of true effects and {_WEIGHTS}",
    "BY": "the Benjamini–Yekutieli procedure (Benjamini and Yekutieli 2001)",
    "Storey": "Storey's adaptive procedure (Storey, Taylor and Siegmund 2004)",
    "e-BH": "the e-BH procedure (Wang and Ramdas 2022)",
    "mirror": "the mirror rule (Barber and Candès 2015)",
    "Lfdr rule": "a rule based on local false discovery rates (Sun and Cai 2007)",
    "Clfdr": f"local false discovery rates (Sun and Cai 2007), estimated as in ρ-BH {_RHO}",
    "LAWS": "locally adaptive weighting and screening, LAWS (Cai, Sun and Xia 2022)",
    "CAMT": "covariate adaptive multiple testing, CAMT (Zhang and Chen 2022)",
    "ρ-BH": f"the ρ-BH procedure {_RHO}, with a given alternative",
    "ρ-BH with the BY correction": f"the ρ-BH procedure {_RHO}, corrected for any dependence "
    "(Benjamini and Yekutieli 2001)",
    "e-BH on 1/ρ": f"the e-BH procedure (Wang and Ramdas 2022) on reciprocal ρ-values {_RHO}",
    "data-driven ρ-BH": f"the data-driven ρ-BH procedure {_RHO}",
}


def paragraph(
    *,
    alpha: float,
    tests: str,
    found: str,
    procedure: str,
    covariates: Sequence[str],
    notes: Sequence[Note],
    seed: int | None,
    guarantee: str,
    version: str | None,
) -> str:
    def facts(severity: Severity) -> list[str]:
        return [note.fact for note in notes if note.severity == severity]

    software = f"rholib {version}" if version else "rholib"
    if seed is not None:
        software += f" with random seed {seed}"
    sentences = [
        f"We corrected for multiple testing {tests}, at a nominal false discovery rate (FDR) of "
        f"α = {alpha:g}, in {software}.",
        "The input was prepared as follows." if facts(Severity.DONE) else "",
        *facts(Severity.DONE),
        f"We used {procedure}.",
        f"It used {listing(covariates)} as side information." if covariates else "",
        *facts(Severity.FALLBACK),
        f"This gave {found}.",
        f"The procedure's guarantee is as follows. {guarantee}",
        *facts(Severity.WARNING),
    ]
    text = " ".join(filter(None, sentences))
    cited = [f"{work}, {where}" for work, where in REFERENCES.items() if work in text]
    return f"{text} References: {'; '.join(cited)}." if cited else text
