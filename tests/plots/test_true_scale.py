"""Parts, as measured in the files that are written."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from pdfminer.high_level import extract_pages
from pdfminer.layout import LTCurve

import scanengine as se
from scanengine.explorer.viewer.making import Making

SVG = "{http://www.w3.org/2000/svg}"
MILLIMETRES = {"mm": 1, "cm": 10, "m": 1000, "in": 25.4}
LENGTHS = {"r": 40, "b": 100, "c": 100, "ground": 80, "k": 100, "pin": 6, "width": 16}
ANGLES = {"omega": 180, "phi1": 180}


def drawn(path, scale=1, **keys):
    se.draw(**{name: scale * mm for name, mm in LENGTHS.items()}, **ANGLES, parts=True, output=path, **keys)
    return path


def closed_shapes(path):
    """The points of each closed stroke, in millimetres on the page."""
    return [points * 25.4 / 72 for points in (pdf_shapes if path.suffix == ".pdf" else svg_shapes)(path)]


def pdf_shapes(path):
    (page,) = extract_pages(path)
    for shape in page:
        if isinstance(shape, LTCurve) and not shape.fill and shape.original_path[-1] == ("h",):
            yield np.array([point for _, *points in shape.original_path for point in points])


def svg_shapes(path):
    root = ElementTree.parse(path).getroot()
    assert float(root.get("width").removesuffix("pt")) == pytest.approx(float(root.get("viewBox").split()[2]), abs=1)
    for shape in root.iter(f"{SVG}path"):
        if "z" in shape.get("d") and "fill: none" in shape.get("style", ""):
            yield np.array(re.findall(r"-?[\d.]+", shape.get("d")), float).reshape(-1, 2)


def assert_true(path, scale=1):
    shapes = [points / scale for points in closed_shapes(path)]
    sizes = np.array([np.ptp(points, axis=0) for points in shapes])
    plates, holes = sizes[:4], sizes[4:]
    assert np.sort(plates[:, 0]) == pytest.approx([56, 96, 116, 216], abs=0.01)
    assert plates[:, 1] == pytest.approx(16, abs=0.01)
    assert len(holes) == 9 and holes == pytest.approx(6, abs=0.01)
    from_left = [points[:, 0].min() - shapes[0][:, 0].min() - 5 for points in shapes[4:]]
    assert sorted(from_left) == pytest.approx([0, 0, 0, 0, 40, 80, 100, 100, 200], abs=0.01)


@pytest.mark.parametrize("suffix", [".svg", ".pdf"])
@pytest.mark.parametrize("unit", MILLIMETRES)
def test_a_hole_of_6_mm_measures_6_mm(tmp_path, unit, suffix):
    assert_true(drawn(tmp_path / f"parts{suffix}", 1 / MILLIMETRES[unit], unit=unit))


def test_outlines_have_nothing_else_to_cut(tmp_path):
    path = drawn(tmp_path / "parts.svg", unit="mm", text=False)
    assert_true(path)
    assert path.read_text().count("<path") == 4 + 9


@pytest.mark.parametrize("millimetres", [1, 100])
def test_the_scale_that_is_taken_for_no_unit_is_told(tmp_path, caplog, millimetres):
    assert_true(drawn(tmp_path / "parts.svg", 1 / millimetres))
    told = f"a length of 1 is drawn as {millimetres} mm"
    assert told in caplog.text and told in (tmp_path / "parts.svg").read_text("utf-8")


def test_very_small_and_very_large_parts(tmp_path, caplog):
    assert_true(drawn(tmp_path / "small.svg", 0.02, unit="mm"), 0.02)
    assert "5.08 m" not in caplog.text
    assert_true(drawn(tmp_path / "large.pdf", 0.03, unit="m"), 30)
    assert "the page is over 5.08 m long" in caplog.text


def test_the_boards_download(tmp_path):
    address = {f"make_{name}" if name in ("pin", "width") else name: str(mm / 10) for name, mm in LENGTHS.items()}
    making = Making(address | {"omega": "180", "phi1": "180", "need_unit": "cm"})
    (tmp_path / "parts.pdf").write_bytes(making.file("parts.pdf"))
    assert_true(tmp_path / "parts.pdf")
