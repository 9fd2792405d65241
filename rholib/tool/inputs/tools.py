"""What the output of common tools means: one table, which general rules read.

Columns are given as regular expressions for the whole of a name, in lower case and without spaces
or punctuation. Where there are several, the first that fits wins.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from rholib._core.names import USUAL_COVARIATES
from rholib._text.wording import key
from rholib.tool.files.table import Table


@dataclass(frozen=True)
class Tool:
    name: str
    signature: tuple[str, ...]  # columns that are all there
    tests: tuple[str, ...] = ()  # with none, the usual names for p-values
    values: Mapping[str, str] = field(default_factory=dict)  # a cell that only this tool writes
    one_sided: str = ""
    not_tests: str = ""  # p-values that would mislead
    bh: str = ""  # adjusted by Benjamini–Hochberg
    bonferroni: str = ""
    other_adjusted: str = ""  # in a way that does not tell the number of tests
    covariates: tuple[str, ...] = ()  # independent of a null p-value
    never: str = ""  # covariates that are not, beyond those whose names give them away
    rows: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the first present counts
    repeated: str = ""  # if its values do not repeat, each row is the best of many
    ranks: str = ""  # if it has several firsts, the tool kept only what it had found significant
    families: tuple[str, ...] = ()  # together they tell comparisons apart
    identifiers: tuple[str, ...] = ()
    are_variants: bool = False


_MODEL_TERMS: dict[str, tuple[str, ...]] = {
    "test": ("ADD", "TREND", "DOM", "REC", "HOM", "HET", "GENO_2DF", "ALL")
}
_PERSEUS = "(student|welch)sttestpvalue.*"
_CUFFDIFF = Tool(
    "Cuffdiff",
    ("testid", "status", "value1", "qvalue"),
    bh="qvalue",
    never="value[12]|teststat|log2foldchange|significant",
    rows={"status": ("OK",)},
    families=("sample1", "sample2"),
    identifiers=("gene", "testid"),
)
TOOLS = (
    Tool(
        "DESeq2",
        ("basemean", "log2foldchange"),
        ("pvalue",),
        bh="padj",
        covariates=("basemean",),
        never="lfcse|stat|log2foldchange",
    ),
    Tool("edgeR", ("logcpm", "pvalue"), bh="fdr", covariates=("logcpm",), never="logfc|f|lr"),
    Tool(
        "limma", ("aveexpr", "pvalue"), bh="adjpval", covariates=("aveexpr",), never="logfc|t|b|f"
    ),
    Tool(
        "Seurat",
        ("pval", "avglog2?fc|pct1"),
        ("pval",),
        bonferroni="pvaladj",
        never="pct[12]|avglog2?fc",
        families=("cluster",),
    ),
    Tool(
        "scanpy",
        ("names", "pvals"),
        bh="pvalsadj",
        never="scores|logfoldchanges|pctnz.*",
        families=("group",),
    ),
    _CUFFDIFF,
    replace(_CUFFDIFF, signature=("testid", "status"), values={"status": "NOTEST|(LOW|HI)DATA"}),
    Tool(
        "MAGeCK",
        ("(neg|pos)pvalue",),
        ("(neg|pos)pvalue",),
        one_sided="(neg|pos)pvalue",
        bh="(neg|pos)fdr",
        covariates=("num",),
        never="(neg|pos).*",
    ),
    Tool(
        "MAGeCK",
        ("sgrna", "ptwosided"),
        ("ptwosided",),
        one_sided="plow|phigh",
        other_adjusted="fdr",
        never="(control|treat|treatment|adj)(count|mean|var)|lfc|score|highintreatment",
        identifiers=("sgrna",),
    ),
    Tool(
        "MaAsLin2",
        ("feature", "metadata", "pval"),
        bh="qval",
        never="coef|stderr|nnot(0|zero)",  # the last changes the null where groups are unequal
        families=("metadata", "value"),  # each level of a category is a comparison of its own
    ),
    # In this mode a row is a gene, and its variant is the best of many.
    Tool(
        "tensorQTL",
        ("pvalbeta|pvalperm|numvar", "pval(nominal|beta|perm)"),
        ("pvalbeta", "pvalperm"),
        not_tests="pvalnominal|pvaltruedf",
        covariates=("numvar",),
        never="m?af|ma(samples|count)|.*distance|slope(se)?|pval.*",
        ranks="rank",  # from the mode cis_independent
        identifiers=("phenotypeid",),
    ),
    Tool(
        "tensorQTL",
        ("pvalemt", "pvalgi"),
        ("pvalemt",),
        not_tests="pval(g|i|gi)",
        bh="pvaladjbh",
        covariates=("testsemt",),
        never="m?af|ma(samples|count)|.*distance|b(g|i|gi)(se)?",
    ),
    Tool(
        "tensorQTL",
        ("phenotypeid", "variantid", "pval(nominal|gi)?"),
        ("pvalnominal", "pvalgi", "pval"),
        covariates=("m?af", "(start|tss)distance"),
        never="slope(se)?|b(g|i|gi)?(se)?|r2|pval[gi]",
        repeated="phenotypeid",
        identifiers=("phenotypeid", "variantid"),
        are_variants=True,
    ),
    Tool(
        "MatrixEQTL",
        ("snps?", "gene", "[tf](stat|test)|statistic", "pvalue"),
        bh="fdr",
        never="beta|[tf](stat|test)|statistic",
        identifiers=("snps?", "gene"),
        are_variants=True,
    ),
    Tool(
        "Perseus",
        (f"(x?log)?{_PERSEUS}|x?loganovapvalue",),
        (f"x?log({_PERSEUS}|anovapvalue)", _PERSEUS),
        other_adjusted=".*qvalue.*",  # by permutation, by default
        covariates=("peptides", "(razor)?uniquepeptides"),
        never=".*(difference|teststatistic|significant).*",
        identifiers=("genenames?", "(majority)?proteinids"),
    ),
    Tool(
        "REGENIE",
        ("genpos", "log10p"),
        covariates=("a1freq",),
        never="beta|se|chisq|a1freq(cases|controls)",
        rows=_MODEL_TERMS,
        are_variants=True,
    ),
    Tool(
        "BOLT-LMM",
        ("pboltlmm(inf)?",),
        ("pboltlmm", "pboltlmminf"),
        not_tests="plinreg",  # it ignores relatedness
        covariates=("a1freq",),
        never="beta|se|chisq.*",
        are_variants=True,
    ),
    Tool(
        "SAIGE",
        ("afallele2", "pvalue"),
        ("pvalue",),
        not_tests="pvaluenac?",  # without the saddlepoint correction
        covariates=("afallele2",),
        never="beta|se|tstat|af(cases?|ctrl|controls)|isspa.*",
        are_variants=True,
    ),
    Tool(
        "GWAS-SSF",
        ("basepairlocation", "effectallele"),
        ("neglog10pvalue", "pvalue"),
        covariates=("effectallelefrequency",),
        never="beta|oddsratio|hazardratio|standarderror|ci(upper|lower)",
        identifiers=("rsid", "variantid"),
        are_variants=True,
    ),
    Tool(
        "PLINK 2",
        ("chrom|id", "obsct|errcode"),
        covariates=("a1freq",),
        never="beta|or|(logor)?se|.*stat|a1(case|ctrl)(freq|ct)",
        rows=_MODEL_TERMS | {"errcode": (".",)},
        identifiers=("id",),
        are_variants=True,
    ),
    Tool(
        "PLINK",
        ("chr|chrom|snp|id", "test|nmiss|fa", "(neg)?(log10)?p", "snp|a1|bp|pos"),
        covariates=("maf", "frq"),
        never="beta|or|se|stat|t|r2|chisq|f[au]",
        rows=_MODEL_TERMS,
        are_variants=True,
    ),
)
#: For a table of no known tool.
UNKNOWN = Tool("", (), covariates=USUAL_COVARIATES)


def matching(names: Sequence[str], *patterns: str) -> list[int]:
    """The columns that fit the first pattern that any fits."""
    for pattern in filter(None, patterns):
        if found := [j for j, name in enumerate(names) if re.fullmatch(pattern, key(name))]:
            return found
    return []


def recognise(table: Table) -> Tool:
    def fits(tool: Tool) -> bool:
        return all(matching(table.grid.names, column) for column in tool.signature) and all(
            table.text(matching(table.grid.names, column)[0]).str.fullmatch(cell).any()
            for column, cell in tool.values.items()
        )

    return next(filter(fits, TOOLS), UNKNOWN)
