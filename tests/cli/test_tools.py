"""Each tool's own header, and what a file's adjusted column reveals."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests

import rholib
from rholib.tool.inputs.adjusted import shows_missing_rows
from rholib.tool.inputs.adjusted import tests_behind as behind
from rholib.tool.inputs.tools import TOOLS
from tests.cli.helpers import discover

pytestmark = pytest.mark.usefixtures("one_draw_of_the_folds")

# The tool, its header with * before the tests and + before a valid covariate, and an invalid one.
HEADERS = [
    ("DESeq2", "+baseMean log2FoldChange lfcSE stat *pvalue padj", "lfcSE"),
    ("edgeR", "logFC +logCPM F *PValue FDR", "F"),
    ("limma", "logFC +AveExpr t *P.Value adj.P.Val B", "B"),
    ("Seurat", "*p_val avg_log2FC pct.1 pct.2 p_val_adj", "pct.1"),
    ("scanpy", "names scores logfoldchanges *pvals pvals_adj pct_nz_group", "scores"),
    ("Cuffdiff", "test_id gene status value_1 value_2 test_stat *p_value q_value", "value_1"),
    ("MAGeCK", "id +num neg|score *neg|p-value neg|fdr neg|goodsgrna", "neg|goodsgrna"),
    ("MAGeCK", "sgrna Gene control_mean LFC p.low p.high *p.twosided FDR", "control_mean"),
    ("MaAsLin2", "feature metadata value coef stderr N N.not.0 *pval qval", "N.not.0"),
    ("tensorQTL", "phenotype_id +num_var variant_id af pval_nominal pval_perm *pval_beta", "af"),
    ("tensorQTL", "phenotype_id variant_id start_distance +af *pval_nominal slope", "slope"),
    ("tensorQTL", "phenotype_id variant_id af pval_g pval_gi +tests_emt *pval_emt", "af"),
    ("MatrixEQTL", "SNP gene beta t-stat *p-value FDR", "beta"),
    ("Perseus", "+Peptides *-Log_Welch's_T-test_p-value T-test_Difference", "T-test_Difference"),
    ("PLINK", "CHR SNP BP A1 F_A F_U A2 CHISQ *P OR", "F_A"),
    ("PLINK 2", "#CHROM POS ID +A1_FREQ TEST OBS_CT OR Z_STAT *NEG_LOG10_P ERRCODE", "OR"),
    ("REGENIE", "CHROM GENPOS ID +A1FREQ N TEST BETA SE CHISQ *LOG10P", "CHISQ"),
    ("BOLT-LMM", "SNP CHR BP GENPOS +A1FREQ P_LINREG BETA P_BOLT_LMM_INF *P_BOLT_LMM", "BETA"),
    ("BOLT-LMM", "SNP CHR BP GENPOS +A1FREQ BETA SE *P_BOLT_LMM_INF", "SE"),
    ("SAIGE", "CHR POS MarkerID +AF_Allele2 Tstat *p.value p.value.NA AF_case", "AF_case"),
    (
        "GWAS-SSF",
        "base_pair_location effect_allele beta +effect_allele_frequency *neg_log_10_p_value",
        "beta",
    ),
]
P = np.r_[1e-6, np.linspace(0.05, 1, 11)]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(header, **given):
    columns = {"TEST": "ADD", "ERRCODE": ".", "status": "OK", "metadata": "age", "value": "age"}
    columns |= given
    table = pd.DataFrame(index=range(len(P)))
    for name in header.split():
        tests = -np.log10(P) if "log" in name.lower() else P
        table[name.lstrip("*+")] = (
            tests if name[0] == "*" else columns.get(name, np.cos(P * 99) ** 2)
        )
    table.to_csv("in.tsv", sep="\t", index=False)


def test_every_tool_has_a_header_here():
    assert {tool.name for tool in TOOLS} == {name for name, *_ in HEADERS}


@pytest.mark.parametrize(("tool", "header", "invalid"), HEADERS)
def test_a_tools_output(capsys, tool, header, invalid):
    save(header)
    run = discover(capsys, "in.tsv")
    assert f"rows from {tool}," in run.said and "Guarantee: FDR" in run.said
    np.testing.assert_allclose(run.table.rho_adjusted, stats.false_discovery_control(P))
    valid = [name[1:] for name in header.split() if name[0] == "+"]
    assert [f"--covariate {name} may" in run.said for name in valid] == [True] * len(valid)
    assert ("--covariate" in run.said) == bool(valid)
    for name in valid:
        assert "void" not in discover(capsys, "in.tsv", "--covariate", name).said
    run = discover(capsys, "in.tsv", "--covariate", invalid)
    assert "Though it was not used" in run.said and "Guarantee: FDR" in run.said  # BH ran
    run = discover(capsys, "in.tsv", "--covariate", invalid, "--method", "laws")
    assert "Guarantee: None" in run.said and run.said.count("is void") <= 1


def test_plink_rows_with_errors_or_other_terms_do_not_count(capsys):
    save(HEADERS[15][1], TEST=["DOM", "PC1"] * 6, ERRCODE=["UNFINISHED", *"." * 11])
    reasons = discover(capsys, "in.tsv").table.rho_reason.tolist()
    assert reasons == ["ERRCODE is UNFINISHED", "TEST is PC1", *["", "TEST is PC1"] * 5]


def test_two_one_sided_columns_are_a_question(capsys):
    save("id num *neg|p-value pos|p-value")
    assert "could each hold the tests" in discover(capsys, "in.tsv").said
    assert "one-sided" in discover(capsys, "in.tsv", "--p", "pos|p-value").said


def draw(seed, m, signals=0.1):
    rng = np.random.default_rng(seed)
    return 2 * stats.norm.sf(abs(rng.normal(size=m) + 4 * (rng.random(m) < signals)))


def to_figures(values, figures):
    return np.array([float(f"{value:.{figures}g}") for value in values])


@settings(max_examples=40)
@given(
    st.integers(0, 999),
    st.integers(500, 3000),
    st.sampled_from(["bonferroni", "fdr_bh"]),
    st.sampled_from([7, 15]),
)
def test_a_thresholded_table_reveals_its_size(seed, m, method, figures):
    p = draw(seed, m)
    kept = [to_figures(v[p < 0.05], figures) for v in (p, multipletests(p, method=method)[1])]
    assert behind(*kept) == (m, "BH" if method == "fdr_bh" else "Bonferroni", True)


@settings(max_examples=60)
@given(
    st.integers(0, 999),
    st.integers(3, 600),
    st.sampled_from([0, 0.1, 0.9]),
    st.sampled_from(["bonferroni", "fdr_bh", "fdr_by", "holm", "simes-hochberg", "fdr_tsbh"]),
    st.sampled_from([3, 6, 15]),
)
def test_a_whole_table_raises_no_alarm(seed, m, signals, method, figures):
    p = draw(seed, m, signals)
    typed = [to_figures(values, figures) for values in (p, multipletests(p, method=method)[1])]
    assert not shows_missing_rows(behind(*typed), m)


def test_few_decimals_do_not_give_too_small_a_size():
    p = draw(0, 4000)
    kept = [values[p < 0.1].round(4) for values in (p, stats.false_discovery_control(p))]
    assert behind(*kept).tests == pytest.approx(4000, rel=0.01)


def test_markers_that_are_all_adjusted_to_1_give_nothing(capsys):
    p = np.r_[6e-5, np.linspace(0.001, 1, 300)]  # of 20,000 genes
    pd.DataFrame({"p_val": p, "avg_log2FC": 1, "p_val_adj": 1}).to_csv("in.csv")
    run = discover(capsys, "in.csv", "--method", "bh")
    assert "at least" in run.said and not run.table.rho_rejected.any()


def test_a_weighted_adjustment_raises_no_alarm():
    p = draw(0, 1000)
    assert behind(p, rholib.bh(p, weights=np.linspace(0.1, 2, 1000)).adjusted) is None


@pytest.mark.parametrize("flags", [[], ["--within", "cluster"]])
def test_stacked_markers_count_every_gene_of_every_cluster(capsys, flags):
    p = draw(0, 6000).reshape(3, 2000)
    table = pd.DataFrame({"p_val": p.flat, "avg_log2FC": 1, "cluster": np.repeat([0, 1, 2], 2000)})
    table = table.assign(p_val_adj=(2000 * table.p_val).clip(upper=1))[table.p_val < 0.4]
    table.to_csv("in.csv", index=False)
    run = discover(capsys, "in.csv", *flags)
    expected = stats.false_discovery_control(p, axis=1 if flags else None).ravel() <= 0.05
    assert len(table) > 2000 and "among 6,000 tests" in run.said
    assert run.table.rho_rejected.tolist() == expected[table.index].tolist()


def test_a_table_filtered_by_fold_change_is_noticed(capsys):
    p = draw(1, 3000)
    table = pd.DataFrame({"baseMean": 1, "log2FoldChange": 1, "pvalue": p})
    table["padj"] = stats.false_discovery_control(p)
    table[np.random.default_rng(2).random(3000) < 0.9 - 0.8 * p].to_csv("in.csv", index=False)
    run = discover(capsys, "in.csv")
    assert run.status == 1 and "computed from at least 3,000 tests" in run.said
    for flags in (["--method", "bh"], ["--n-tests", 3000]):
        run = discover(capsys, "in.csv", *flags)
        assert "among 3,000 tests" in run.said
        assert 0 < run.table.rho_rejected.sum() <= (run.table.padj <= 0.05).sum()
    assert "None if the table" in discover(capsys, "in.csv", "--method", "mirror").said


def test_whole_contrasts_with_their_own_adjustment_raise_no_alarm(capsys):
    p = np.array([draw(0, 500, 0.5), draw(1, 500, 0)])
    table = pd.DataFrame({"gene": [*range(500)] * 2, "contrast": np.repeat(["a", "b"], 500)})
    table.assign(p=p.flat, FDR=stats.false_discovery_control(p, axis=1).flat).to_csv("in.csv")
    for flags in ([], ["--within", "contrast"], ["--where", "contrast=b"]):
        assert "computed from" not in discover(capsys, "in.csv", "--method", "bh", *flags).said


def test_a_pooled_bonferroni_that_counted_missing_rows_raises_no_alarm(capsys):
    p = np.where(np.arange(1000) % 10, draw(0, 1000), np.nan)
    table = pd.DataFrame({"gene": [*range(500)] * 2, "contrast": np.repeat(["a", "b"], 500)})
    table.assign(p=p, bonferroni=np.minimum(1000 * p, 1)).to_csv("in.csv")
    assert "among 900 tests" in discover(capsys, "in.csv", "--method", "bh").said


def test_the_main_term_of_plinks_hethom_model(capsys):
    save(HEADERS[15][1], TEST=["HOM", "HET", "GENO_2DF"] * 4)
    assert discover(capsys, "in.tsv").table.rho_reason.tolist()[:2] == ["", "TEST is HET"]


def test_saiges_conditional_columns(capsys):
    save("MarkerID AF_Allele2 *p.value *p.value.NA *p.value_c *p.value.NA_c")
    assert "but 'p.value_c' may hold" in discover(capsys, "in.tsv").said
    assert "Guarantee: FDR" in discover(capsys, "in.tsv", "--p", "p.value_c").said
    assert "is no valid p-value" in discover(capsys, "in.tsv", "--p", "p.value.NA_c").said
    assert "Guarantee: None" in discover(capsys, "in.tsv", "--p", "p.value.NA_c", "--as-is").said


def test_tensorqtls_logarithms_under_the_name_of_p_values(capsys):
    save("phenotype_id variant_id pval_nominal", pval_nominal=-np.log10(P))
    assert "use --neglog10p pval_nominal" in discover(capsys, "in.tsv").said


def test_tensorqtls_independent_variants_are_already_significant(capsys):
    header = "phenotype_id num_var variant_id pval_nominal *pval_beta rank"
    save(header, rank=[1, 1, 2] * 4)
    run = discover(capsys, "in.tsv")
    assert run.status == 1 and "from the mode cis" in run.said and "--n-tests" not in run.said
    save(header, rank=range(1, 13))  # the user's own ranking of all genes
    assert "Guarantee: FDR" in discover(capsys, "in.tsv").said


def test_each_level_in_maaslin2_is_a_comparison(capsys):
    save("feature metadata value coef *pval", metadata="diagnosis", value=["CD", "UC"] * 6)
    said = discover(capsys, "in.tsv").said
    assert "2 comparisons" in said and "--within metadata --within value" in said


def test_an_isoelectric_point_is_no_candidate():
    tests = "Abundance Ratio P-Value: (a) / (b)"
    proteins = pd.DataFrame({"calc. pI": 4 + 6 * P, "Exp. q-value: Combined": 0.001, tests: P})
    result = rholib.analyse(proteins).result
    np.testing.assert_allclose(result.adjusted, stats.false_discovery_control(P))
    assert result.guarantee.startswith("FDR")
    with pytest.raises(ValueError, match="no column has a usual name"):
        rholib.analyse(proteins.drop(columns=tests))
