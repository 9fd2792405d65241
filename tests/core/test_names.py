import pytest

from rholib._core.names import caution_about_covariate, caution_about_tests
from rholib._text.method_names import NAMES, names_of
from rholib.plots import method_style
from rholib.simulation import METHODS
from rholib.tool.methods import METHODS as OF_THE_COMMAND


@pytest.mark.parametrize(
    ("role", "wrong", "right"),
    [
        (
            "covariate",
            "lfcSE SE StdErr sd standard_error LOG(OR)_SE odds_ratio OR log2FoldChange avg_log2FC"
            " logfoldchanges BETA effect_size stat T_STAT t pvalue padj",
            "baseMean logCPM AveExpr A1_FREQ effect_allele_frequency POS sex gene_set variant"
            " presence log_mean_count guides adjuvant state covariate_1 x",
        ),
        (
            "p",
            "padj adj.P.Val FDR q_value p-corr Benjamini p_bonf P_BH corrected_p p_FWE",
            "pvalue p-unc p_uncorrected unadjusted_p P.Value pval_beta",
        ),
        ("z", "log2FoldChange logFC BETA odds_ratio SE", "z stat Z_STAT beta_zscore t"),
    ],
)
def test_cautions_by_name(role, wrong, right):
    def caution(name):
        if role == "covariate":
            return caution_about_covariate(name)
        return caution_about_tests(name, role)

    assert [name for name in wrong.split() if not caution(name)] == []
    assert [name for name in [*right.split(), None, 0] if caution(name)] == []


def test_every_spelling_finds_its_method():
    assert all(names_of(spelling) == names for names in NAMES for spelling in names if spelling)
    assert set(OF_THE_COMMAND) == {names.flag for names in NAMES if names.flag}
    assert set(METHODS) <= {names.label for names in NAMES}
    assert len({method_style(label)["color"] for label in METHODS}) == len(METHODS)
    assert method_style("rho-bh") == method_style("rhoBH.DD")
