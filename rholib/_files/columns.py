"""What column names mean in the output of common tools."""

import re
from collections import Counter

# DESeq2, edgeR, limma, PLINK, SAIGE, GEMMA, BOLT-LMM, Seurat, tensorQTL and R's summaries.
P_NAMES = {"p", "pval", "pvals", "pvalue", "pvalues", "rawp", "rawpvalue", "pwald", "pboltlmm"}
P_NAMES |= {"pvalnominal", "prt", "prz", "prf", "prchisq"}
# REGENIE and PLINK 2 leave the minus sign out of the name.
NEGLOG10P_NAMES = {"log10p", "neglog10p", "neglog10pvalue", "mlog10p", "mlogp", "minuslog10p"}
# In order of preference.
COVARIATE_NAMES = ["basemean", "logcpm", "aveexpr", "logmeancount", "a1freq", "maf", "eaf", "frq"]
# Computed from the same comparison as the p-value, and so not independent of it under the null.
OUTCOME_NAMES = {"t", "z", "b", "f", "lr", "or", "stat", "tstat", "zstat", "chisq", "beta"}
OUTCOME_NAMES |= {"logfc", "log2fc", "log2foldchange", "avglog2fc"} | P_NAMES | NEGLOG10P_NAMES
_ADJUSTED = re.compile(r"(?<!un)adj|fdr|fwer|bonf|holm|sidak|^qval|^q$|^bh$")


def key(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def is_statistic(name: str) -> bool:
    return key(name) in P_NAMES or key(name) in NEGLOG10P_NAMES


def is_adjusted(name: str) -> bool:
    return bool(_ADJUSTED.search(key(name)))


def distinct(names: list[str]) -> list[str]:
    """Names that are present and differ. A repeated one gets its column's number: p_2, p_5."""
    uses = Counter(names)
    taken: dict[str, None] = {}
    for number, typed in enumerate(names, start=1):
        name = typed if typed.strip() else f"column{number}"
        while name in taken or uses[name] > (name == typed):
            name += f"_{number}"
        taken[name] = None
    return list(taken)
