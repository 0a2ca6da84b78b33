"""Formulas and users' functions, in every query."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from distributed import Client
from hypothesis import given
from hypothesis import strategies as st

import scanengine as se
from scanengine.criteria.conditions import vocabulary_of
from scanengine.criteria.formulas import best_of
from scanengine.points.kinds import KINDS
from scanengine.queries import selection

FEW = se.Job(grid={"r": [0.3, 0.4, 0.6, 1.3], "b": [0.7, 1.2, 1.5], "c": [0.9, 1.4, 1.6]})
LINE = se.Job(grid={"r": [0.33, 0.7], "b": 1.2, "c": 1.4})
PLANE = se.Job(grid={"r": [0.2, 0.7], "b": 1.2, "c": [1.1, 1.6]})


def width(designs):
    return np.ptp(se.coupler_path(designs, phi1=range(0, 360, 10)).x.values, axis=-1)


@pytest.fixture(scope="module")
def few():
    return se.designs(FEW, "chebyshev", criteria=True)


@pytest.fixture(scope="module")
def everything(stores):
    return se.designs(stores["criteria"], "chebyshev")


# Each draws our text, with a function that computes the same in pandas.
_BINARY = {
    "({} + {})": pd.Series.add,
    "({} - {})": pd.Series.sub,
    "({} * {})": pd.Series.mul,
    "({} / {})": lambda x, y: x / y.where(y != 0),
    "min({}, {})": lambda x, y: pd.concat([x, y], axis=1).min(axis=1, skipna=False),
    "max({}, {})": lambda x, y: pd.concat([x, y], axis=1).max(axis=1, skipna=False),
}
_UNARY = {
    "(-{})": pd.Series.__neg__,
    "({} ** 2)": lambda x: x * x,
    "abs({})": pd.Series.abs,
    "sqrt({})": lambda x: np.sqrt(x.where(x >= 0)),
    "log({})": lambda x: np.log(x.where(x > 0)),
    "sin({})": lambda x: np.sin(np.radians(x)),
    "cos({})": lambda x: np.cos(np.radians(x)),
}
_TESTS = {"{} < {}": pd.Series.lt, "{} >= {}": pd.Series.ge, "{} != {}": pd.Series.ne, "{} == {}": pd.Series.eq}
_LOGIC = {"({} and {})": pd.Series.__and__, "({} or {})": pd.Series.__or__}


def _applied(operations, *operands):
    def apply(form, *parts):
        texts, functions = zip(*parts, strict=True)
        return form.format(*texts), lambda table: operations[form](*(function(table) for function in functions))

    return st.builds(apply, st.sampled_from(list(operations)), *operands)


def _with_unknowns(test):
    """In pandas' three-valued logic, which `not` leaves unknown."""
    return lambda x, y: test(x, y).astype("boolean").mask(x.isna() | y.isna())


_names = st.sampled_from(["r", "b", "k", "omega", "size", "length", "stroke", "dwell", "transmission_cycle"])
_columns = _names.map(lambda name: (name, lambda table: table[name]))
_numbers = st.sampled_from([0, 0.4, 2, 90]).map(lambda x: (str(x), lambda table: pd.Series(float(x), table.index)))
formulas = st.recursive(
    _columns, lambda inner: _applied(_UNARY, inner) | _applied(_BINARY, inner, inner | _numbers), max_leaves=5
)
conditions = st.recursive(
    _applied({form: _with_unknowns(test) for form, test in _TESTS.items()}, formulas, formulas | _numbers),
    lambda inner: _applied(_LOGIC, inner, inner) | _applied({"(not {})": pd.Series.__invert__}, inner),
    max_leaves=4,
)


@given(formulas)
def test_a_formula_against_pandas(few, formula):
    text, expected = formula
    found = se.designs(FEW, "chebyshev", define={"own": text})
    np.testing.assert_allclose(found.own, expected(few), rtol=1e-9, atol=1e-12)


@given(conditions)
def test_a_condition_against_pandas(few, condition):
    text, expected = condition
    found = se.designs(FEW, "chebyshev", where=text, criteria=True)
    pd.testing.assert_frame_equal(found, few[expected(few).fillna(False)].reset_index(drop=True))


@pytest.mark.parametrize("store", ["counts", "criteria"])
def test_conditions_and_fronts_of_a_store(stores, everything, store):
    for where in (
        "stroke / size > 0.1 or abs(omega - 180) < 5",
        "size < 2 * size - 3",  # no bound from above, though it looks like one
        "size < 2 * b and (linkage_type == 'double_crank' or r + c < 1.5)",
    ):
        found = se.designs(stores[store], "chebyshev", where=where)
        assert found.k.tolist() == everything.query(where).k.tolist() != []
    front = se.pareto(stores[store], "chebyshev", maximize="length / size", where="2 * dwell > 200")
    assert front["length / size"].tolist() == [everything.query("dwell > 100").eval("length / size").max()]


def test_only_what_is_needed_is_computed(monkeypatch):
    asked, measure = [], selection.measure
    monkeypatch.setattr(selection, "measure", lambda batch, names: asked.append({*names}) or measure(batch, names))
    assert list(se.designs(FEW, "chebyshev", where="k / b < 2", define={"arm_share": "k / b"}))[-2:] == [
        "direction",
        "arm_share",
    ]
    assert not asked
    se.designs(FEW, "chebyshev", where=["stroke / size > 0.1", "2 * size < 5"])
    assert asked[:2] == [{"size"}, {"stroke"}]


def test_a_division_by_zero_fails_its_condition(few):
    for where in "1 / (r - 0.4) != 7", "not 1 / (r - 0.4) == 7", "(r - 0.4) ** -2 > 0":
        assert se.designs(FEW, "chebyshev", where=where).k.tolist() == few[few.r != 0.4].k.tolist() != few.k.tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"maximize": "lenght / size"}, "objective 'lenght / size': unknown name 'lenght'. Did you mean 'length'"),
        ({"maximize": "tan(k)"}, "unknown function 'tan'"),
        ({"maximize": "min(k)"}, "min takes two or more"),
        ({"maximize": "k ^ 2"}, r"write a power with \*\*"),
        ({"maximize": "1 + 2"}, "the same number for every design"),
        ({"maximize": "k * 2 # note"}, "expected a formula"),
        ({"maximize": "k.__class__"}, "expected a formula"),
        ({"maximize": "linkage_type + 1"}, "linkage_type is no number"),
        ({"maximize": "k + " * 300 + "k"}, "1,201 characters"),
        ({"maximize": width}, "name a function in define"),
        ({"where": "-" * 900 + "k < 1"}, "nested too deeply"),
        ({"define": {"u": "v + 1", "v": "w", "w": "2 * v"}}, "a cycle: v → w → v"),
        ({"define": {"u": "v", "v": "sise"}}, "define v: unknown name 'sise'"),
        ({"define": {"u0": "k"} | {f"u{n + 1}": f"u{n} + u{n}" for n in range(40)}}, "too long"),
        ({"define": {"Size": "k"}}, "Size already has a meaning"),
        ({"define": {"my share": "k"}}, "is no name"),
        ({"define": "u = k"}, "must be a dict"),
        ({"define": {"u": lambda rows: rows["nothing"]}}, "define u: the function raised KeyError: 'nothing'"),
        ({"define": {"u": lambda rows: rows[["k"]]}}, r"define u: .* returned float64 of shape \(2, 1\)"),
        ({"define": {"u": lambda rows: None}}, "define u: .* returned None"),
    ],
)
def test_errors(arguments, message):
    with pytest.raises(se.InputError, match=message):
        se.pareto(FEW, "chebyshev", **{"maximize": "k", **arguments})


def test_a_function_comes_last_and_in_small_batches(stores, everything, monkeypatch):
    monkeypatch.setattr(selection, "ROWS_OF_A_CALL", 50)
    batches = []

    def share(designs):
        batches.append(designs.copy())
        found = (designs.length / designs["size"]).sort_values()
        designs["k"] = 0.0
        return found

    where = ["share > 0.3", "dwell > 100"]
    found = se.designs(stores["counts"], "chebyshev", where=where, define={"share": share})
    expected = everything.eval("share = length / size").query(" and ".join(where)).reset_index(drop=True)
    pd.testing.assert_frame_equal(found, expected)
    assert all(0 < len(batch) <= 50 and list(batch) == list(everything) for batch in batches)
    assert sum(map(len, batches)) == (everything.dwell > 100).sum()
    assert se.designs(FEW, "chebyshev", where="k < 0", define={"own": lambda _: 1 / 0}).own.empty


def test_a_front_by_a_function_on_threads_and_on_a_cluster(stores, everything):
    asked = {"maximize": "share", "minimize": "width", "where": "linkage_type == crank_rocker and size < 2"}
    define = {"share": "length / size", "width": width}
    front = se.pareto(stores["criteria"], "chebyshev", **asked, define=define)
    rows = everything.query("linkage_type == 'crank_rocker' and size < 2").eval("share = length / size")
    rows = rows.assign(width=width(rows)).sort_values("share", ascending=False)
    assert front.k.tolist() == rows[rows.width == rows.width.cummin()].k.tolist()
    with Client(processes=False, n_workers=1, protocol="tcp", host="127.0.0.1", dashboard_address=None):
        pd.testing.assert_frame_equal(se.pareto(stores["criteria"], "chebyshev", **asked, define=define), front)
        with pytest.raises(se.InputError, match="define own: the function raised ZeroDivisionError"):
            se.designs(FEW, "chebyshev", define={"own": lambda _: 1 / 0})


@pytest.mark.parametrize(
    ("where", "searched"),
    [("k < 1.3 or k > 2", False), ("k / b < 1.3 / 1.2 or k * k > 4", True), ("arm < 1.3 or arm > 2", True)],
)
def test_edges_on_a_line(where, searched):
    found = se.boundary(LINE, "chebyshev", where=where, define={"arm": lambda rows: rows.k} if "arm" in where else None)
    solved = pd.concat([se.boundary(LINE, "chebyshev", where=one) for one in ("k < 1.3", "k > 2")])
    assert (found.cause == "where").any() and (found.attrs["resolution"] > 0) == searched
    np.testing.assert_allclose(found.r, np.unique(solved.r), rtol=0, atol=1e-9)


def test_edges_in_a_slice():
    for where, edge in ("r * c < 0.6", "r * c - 0.6"), ("2 * r < 1.1", "r - 0.55"):
        found = se.boundary(PLANE, "chebyshev", where=where, resolution=0.02).query("cause == 'where'")
        assert len(found) > 5 and found.eval(edge).abs().max() < 1e-9


def test_a_merged_point_has_its_users_columns():
    job = se.Job(grid={"r": [0.1, 0.9], "b": 1.2, "c": 1.4})
    define = {"share": "length / size", "width": width, "slope": "direction", "ratio": "r / b"}
    found = se.boundary(job, "chebyshev", where="r < 0.5", define=define)
    merged = found.dropna(subset="k")
    np.testing.assert_allclose(merged[["share", "width"]].T, [merged.length / merged["size"], width(merged)])
    beside = se.designs(job, "chebyshev", at={"r": merged.r.iloc[0] + 1e-9})
    assert merged.slope.iloc[0] == pytest.approx(beside.direction.mean(), abs=1e-3)
    assert found.ratio.tolist() == (found.r / 1.2).tolist() and found.width.count() == len(found) == 2


def test_the_better_direction():
    vocabulary = vocabulary_of(KINDS["chebyshev"], {"width": width})
    least = ["size", "size / length", "-dwell", "min(size, 3) + k"]
    greatest = ["length", "length / size", "length * size", "width", "1 / size"]
    found = [best_of(vocabulary.quantity(text, "color")) for text in least + greatest]
    assert found == ["least"] * len(least) + ["greatest"] * len(greatest)


def test_a_map_in_the_colours_of_a_formula_or_a_function():
    def colours(color, **more):
        ax = se.map(PLANE, "chebyshev", color=color, **more)
        mesh = next(one for one in ax.collections if one.colorbar)
        return mesh.get_array().filled(np.nan), mesh.colorbar.ax.get_ylabel()

    (plain, _), (double, title) = colours("k"), colours("2 * k")
    np.testing.assert_allclose(double, 2 * plain)
    assert title == "least 2 * k"
    values, title = colours("near", define={"near": lambda rows: -rows.k})
    assert title == "greatest near" and np.nanmedian(values) == pytest.approx(-np.nanmedian(plain), rel=0.05)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json", "parquet", "mat"])
def test_a_table_with_formulas_is_one_of_designs(cli, stores, suffix):
    objectives = "--maximize", "-k / size,min(dwell, 200)", "--minimize", "r / b", "--maximize", "share"
    more = "--define", "share = length / size", "--where", "size < 2 and linkage_type == crank_rocker"
    assert cli("pareto", stores["criteria"], "chebyshev", *objectives, *more, "-o", f"front.{suffix}").status == 0
    first = json.loads(cli("pareto", stores["criteria"], "chebyshev", *objectives, *more, "--json").out)[0]
    assert list(first)[-4:] == ["share", "-k / size", "min(dwell, 200)", "r / b"]
    status, out, err = cli("evaluate", f"front.{suffix}", "--json")
    assert (status, err) == (0, "") and json.loads(out)["length"] == pytest.approx(first["length"])
    if suffix == "csv":
        assert list(pd.read_csv("front.csv"))[-3:] == ["'-k / size", "min(dwell, 200)", "r / b"]
    if suffix == "mat":
        from scipy.io import whosmat

        assert {"share", "minus_k_over_size", "min_dwell_200", "r_over_b"} < {name for name, *_ in whosmat("front.mat")}


def test_a_row_with_formulas_is_a_design():
    row = se.pareto(FEW, "chebyshev", maximize="length / size", define={"share": "k / b"}).iloc[0]
    assert float(se.evaluate(**row).length) == float(se.evaluate(row).length) == pytest.approx(row.length)
    with pytest.raises(TypeError, match="Did you mean 'tolerance'"):
        se.evaluate(**row, tolerence=0.1)


def test_define_on_the_command_line(cli):
    line = "chebyshev", "--range", "r=0.33:0.7", "--at", "b=1.2", "--at", "c=1.4"
    out = cli("boundary", *line, "--define", "twice = 2 * r", "--where", "twice < 1").out
    assert re.search(r"≤ r ≤ 0.5\nSearched at", out)
    assert "expected each name once" in cli("boundary", *line, "--define", "2 * r").err


def test_a_function_of_the_motion_gets_a_table_even_of_one_design():
    def fastest(designs):
        return abs(se.dwell_mechanism(designs).velocity.values).max(axis=1)

    lone = se.special_points([0.37], [1.2], [1.4])
    found = se.designs(lone, "chebyshev", where=["phi1 < 180", "peak_velocity > 0"], define={"fastest": fastest})
    assert found.fastest.tolist() == pytest.approx(found.peak_velocity.tolist(), rel=1e-3) and len(found) == 1
