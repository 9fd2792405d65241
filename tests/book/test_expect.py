"""What a student is told."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from rholib.notebook import expect


@pytest.mark.parametrize("form", [list, tuple, np.array, pd.Series])
def test_a_right_answer_passes_in_any_container(form):
    assert expect("x", form([True, False]), [1, 0], mistakes={"never said": [1, 0]}) is None


@pytest.mark.parametrize(
    ("answer", "right", "told"),
    [
        (None, 1, "x is None. Does your function end with a return?"),
        (
            {"a": 1},
            [1, 2],
            r"x should be an array of numbers with shape \(2,\), but is of type dict",
        ),
        ("many", 3, "x should be one number, but is of type str"),
        ("3", 3, "x should be one number, but is of type str"),
        ([1, [2, 3]], [1, 2], "but is of type list of int and list"),
        ([{}, {}], [1, 2], "but is of type list of dict"),
        (1, [True, True], r"truth values with shape \(2,\), but is one number"),
        ([[1], [1]], [1, 1], r"but is an array of numbers with shape \(2, 1\)"),
        (np.nan, 0.5, "x should be 0.5, but is nan"),
        (0.0, 1e-12, "x should be 1e-12, but is 0"),
        ([True, True], [True, False], r"should be \[True, False\], but is \[True, True\]"),
        (
            np.arange(20) % 18,
            np.arange(20),
            r"in 2 of 20 places. Entry \[18\] should be 18, but is 0",
        ),
        ([7, 7, 7], [1, 2], "x: a known slip"),
    ],
)
def test_a_wrong_answer_is_named(answer, right, told):
    with pytest.raises(AssertionError, match=told):
        expect("x", answer, right, mistakes={"a known slip": [7, 7, 7]})


def test_jupyter_shows_the_message_without_the_check():
    cell = new_code_cell(
        "from rholib.notebook import expect\nexpect('x', 1, 42, mistakes={'no.': 1})"
    )
    NotebookClient(new_notebook(cells=[cell]), allow_errors=True).execute()
    assert [output.traceback for output in cell.outputs] == [["Not yet. x: no."]]


@settings(derandomize=True, deadline=None)
@given(st.floats(-10, 10), st.floats(-10, 10), st.floats(0, 5))
def test_it_passes_just_within_the_tolerance(answer, right, atol):
    try:
        expect("x", answer, right, rtol=0, atol=atol)
        passed = True
    except AssertionError:
        passed = False
    assert passed == (abs(answer - right) <= atol)
