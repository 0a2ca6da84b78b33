"""Formulas in `synthesize` and in studies, and users' functions in studies."""

import numpy as np
import pandas as pd
import pytest

import scanengine as se

DRIVEN = "transmission_cycle >= 40"
STUDY = {
    "kind": "chebyshev",
    "bounds": {"r": [0.2, 0.6], "b": [0.8, 2.0], "c": [0.8, 2.0]},
    "population": 40,
    "generations": 6,
}


def line(where=DRIVEN, **more):
    return se.synthesize("line", length=100, tolerance=0.1, where=where, effort=0.1, progress=False, **more)


@pytest.fixture(scope="module")
def smallest():
    return line()["size"][0]


@pytest.mark.parametrize(
    "asked",
    [
        {"maximize": "length / size"},
        {"minimize": "2 * size"},
        {"minimize": "max(size, r + 1)"},
        {"where": "sin(transmission_cycle) >= sin(40)"},
        {"where": f"{DRIVEN} or size > 500 and r < b"},
    ],
    ids=str,
)
def test_a_formula_does_as_well_as_the_plain_search(smallest, asked):
    found = line(**asked)
    assert found["size"][0] == pytest.approx(smallest, rel=1e-3) and found.transmission_cycle[0] >= 40


def test_a_formula_may_ask_for_more_length():
    best = line([DRIVEN, "size < 200"], maximize="length * transmission_cycle").iloc[0]
    assert best.length > 120 and best["length * transmission_cycle"] == best.length * best.transmission_cycle


def test_the_command_names_formulas(cli):
    words = "synthesize", "line", "--length", 100, "--tolerance", 0.1, "--effort", 0.1, "-o", "line.csv"
    more = "--define", "rise = stroke / size", "--where", "abs(omega - 90) < 5", "--maximize", "-size"
    status, out, _ = cli(*words, *more)
    found = pd.read_csv("line.csv")
    assert status == 0 and "-size" in out and (abs(found.omega - 90) < 5).all()
    np.testing.assert_allclose(found.rise, found.stroke / found["size"])
    assert cli("evaluate", "line.csv")[::2] == (0, "")


def test_what_a_search_refuses():
    with pytest.raises(se.InputError, match="formulas only, and own is a function"):
        line(define={"own": len})
    with pytest.raises(se.InputError, match="cannot meet == as one of several"):
        line("r == 30 or r == 40")
    with pytest.raises(se.InputError, match="refine takes formulas only, and own is a function"):
        se.Study(**STUDY, maximize="own", define={"own": len}, refine=True)
    with pytest.raises(se.InputError, match=r"minimize stands under \[define\]"):
        se.Study(**STUDY, maximize="length", define={"minimize": "size"})


def test_a_study_by_a_function_is_that_by_its_formula():
    def share(designs):
        assert (designs["size"] < 2).all()
        return designs.length / designs["size"]

    asked = STUDY | {"maximize": ["share", "transmission"], "where": ["size < 2", "k < 1 or transmission > 50"]}
    by_formula, by_function = (
        se.optimize(se.Study(**asked, define={"share": own}), progress=False) for own in ("length / size", share)
    )
    pd.testing.assert_frame_equal(by_formula, by_function)
    assert len(by_formula.query("k < 1 or transmission > 50")) == len(by_formula) > 1


def test_a_studys_file_with_formulas_is_refined(tmp_path):
    text = """
    kind = "chebyshev"
    maximize = "share"
    where = ["2 * size < 4", "transmission_cycle > 30"]
    population = 40
    generations = 6
    bounds = { r = [0.2, 0.6], b = [0.8, 2.0], c = [0.8, 2.0] }
    [define]
    share = "length / size"
    """
    fronts = []
    for refine in "false", "true":
        (tmp_path / "study.toml").write_text(f"refine = {refine}{text}")
        fronts.append(se.optimize(tmp_path / "study.toml", progress=False).iloc[0])
    plain, refined = fronts
    assert refined.share == refined.length / refined["size"] > 1.1 * plain.share and refined["size"] < 2
