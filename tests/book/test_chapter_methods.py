"""The procedures that live in a chapter agree with other people's implementations."""

import json

import numpy as np
import pytest

from tools import ROOT
from tools.chapters import read_source
from tools.course.definitions import definitions

PEERS = json.loads((ROOT / "tests" / "golden" / "course_peers.json").read_text())


def function(chapter, name):
    return definitions(read_source(chapter).cells, name)[name]


def test_the_knockoff_threshold_is_knockpys():
    threshold = function("knockoffs", "threshold")
    for case in PEERS["knockoffs"]:
        ours = threshold(np.array(case["W"]), case["alpha"], plus=case["offset"])
        assert ours == (case["threshold"] or np.inf)


@pytest.mark.parametrize("rule", ["lord", "saffron"])
def test_an_online_rule_has_the_levels_of_online_fdr(rule):
    case = {name: np.array(values) for name, values in PEERS[rule].items()}
    levels = function("online", rule)(case["p"], 0.05, case["gamma"])
    np.testing.assert_allclose(levels, case["levels"], rtol=1e-8)
    assert np.array_equal(case["p"] <= levels, case["rejected"]) and case["rejected"].sum() > 2
