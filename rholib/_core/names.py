"""What a column's name says about its content."""

import re

from rholib._text.notes import Note, NoteKind, Severity
from rholib._text.wording import key

P_NAMES = {"p", "pval", "pvals", "pvalue", "pvalues", "pwald", "pvalnominal", "pboltlmm"}
P_NAMES |= {"prt", "prz", "prf", "prchi", "prchisq"}  # R's summaries
P_NAMES |= {
    name
    for p in ("p", "pval", "pvalue")
    for raw in ("raw", "unc", "uncorr", "uncorrected", "unadj", "unadjusted", "nom", "nominal")
    for name in (p + raw, raw + p)
}
# REGENIE and PLINK 2 leave the minus sign out of the name.
NEGLOG10P_NAMES = {"log10p", "neglog10p", "neglog10pvalue", "mlog10p", "mlogp", "minuslog10p"}
USUAL_COVARIATES = ("basemean", "logcpm", "aveexpr", "logmeancount", "a1freq", "maf", "eaf", "frq")

_ADJUSTED = re.compile(
    r"(?<!un)(?<!non)adj(?!ac|uv)|fdr|fwe|bonf|holm|sidak|benjamini|hochberg|hommel|yekutieli|lfsr"
    r"|qval|^svalue|(?<!un)corrected|^p(val|value)?(corr|bh|by)$|^(bh|by)p|^(q|bh|by)$"
    r"|(?<!un)corrp"
)
_SPREAD = re.compile(
    r"\b(se|sem|sd|std|stdev|stddev|stderr|sebeta|lfcse|s2|sigma|variance|cv|disp\w*|ci"
    r"|conf|[lu]95|standard (error|deviation))\b|(?<!num )(?<!\bn )\bvar\b"
)
_EFFECT = re.compile(
    r"\b(l?fc|log ?2? ?fc|\w*fold ?changes?|fold|beta|effect|estimate|coef\w*|slope|odds|hazard"
    r"|ratio|diff|difference|delta|cohens?|hedges|nes)\b|^(log |ln )?(or|hr|rr)$"
)
_STATISTIC = re.compile(r"\b([tzf]?stat|statistic|chisq|chi2|wald|[tz] ?(score|val|value))\b")
_COUNTED = re.compile("perm|emp|boot|resampl")
_FREQUENCY = re.compile(r"freq|frq|allele")

SOUNDS_ADJUSTED = NoteKind(
    "sounds_adjusted",
    Severity.WARNING,
    "{column!r} sounds adjusted already. Give the raw p-values.",
)
SOUNDS_LIKE_EFFECT = NoteKind(
    "sounds_like_effect",
    Severity.WARNING,
    "{column!r} sounds like an effect or its spread, not a z-value. If it is, the guarantee is "
    "void: give the p-values, or the effect over its standard error.",
)
SPREAD_AS_COVARIATE = NoteKind(
    "spread_as_covariate",
    Severity.WARNING,
    "If {column!r} is a standard error or a spread from the samples that were compared, it is not "
    "a valid covariate and the guarantee is void. Even a spread over all samples, blind to their "
    "groups, changes the null of a moderated test.",
)
RESULT_AS_COVARIATE = NoteKind(
    "result_as_covariate",
    Severity.WARNING,
    "If {column!r} comes from the same comparison as the tests, it is not a valid covariate and "
    "the guarantee is void.",
)


def is_statistic(name: str) -> bool:
    """Whether this is a usual name for raw p-values or for their −log10."""
    return key(name) in P_NAMES or key(name) in NEGLOG10P_NAMES


def mentions_p(name: str) -> bool:
    """Whether this could be a name for raw p-values or their logarithms."""
    said = re.search(r"\b\w*pval|\b(log\d*|ln)?p\b", _words(name))
    return bool(said or is_statistic(name)) and not is_adjusted(name)


def is_adjusted(name: str) -> bool:
    return bool(_ADJUSTED.search(key(name)))


def is_counted(name: str) -> bool:
    """Whether this sounds like p-values from permutations or another resampling."""
    return bool(_COUNTED.search(key(name)))


def is_spread(name: str) -> bool:
    return bool(_SPREAD.search(_words(name)))


def is_effect(name: str) -> bool:
    """Whether this sounds like the size of an effect, such as a fold change or an odds ratio."""
    words = _words(name)
    if is_spread(name) or _FREQUENCY.search(words) or "p" in words.split():
        return False
    return bool(_EFFECT.search(words))


def caution_about_tests(name: object, kind: str) -> Note | None:
    """A warning, if a column of this name probably holds no tests of this kind."""
    if not isinstance(name, str):
        return None
    if kind != "z":
        return SOUNDS_ADJUSTED(column=name) if is_adjusted(name) else None
    wrong = (is_effect(name) or is_spread(name)) and not _is_test_statistic(name)
    return SOUNDS_LIKE_EFFECT(column=name) if wrong else None


def caution_about_covariate(name: object) -> Note | None:
    """A warning, if a column of this name probably depends on the tests."""
    if not isinstance(name, str):
        return None
    if is_spread(name):
        return SPREAD_AS_COVARIATE(column=name)
    if is_effect(name) or _is_test_statistic(name) or is_statistic(name) or is_adjusted(name):
        return RESULT_AS_COVARIATE(column=name)
    return None


def _is_test_statistic(name: str) -> bool:
    return key(name) in ("t", "z", "b", "f", "lr") or bool(_STATISTIC.search(_words(name)))


def _words(name: str) -> str:
    """lfcSE and odds_ratio as "lfc se" and "odds ratio"."""
    spaced = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", " ", name)
    return re.sub(r"[\W_]+", " ", spaced).casefold().strip()
