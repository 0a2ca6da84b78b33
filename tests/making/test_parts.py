"""The parts, judged from the DXF alone: shapely sweeps its plates past its pins."""

import itertools
import re
import warnings

import ezdxf
import numpy as np
import pytest
import shapely
from machines import LINKS, TURN, joints_of, random_machine, slide_of
from PIL import Image

import scanengine as se
from scanengine.design.design import Design
from scanengine.making.parts import Parts
from scanengine.making.plates import pin_and_width
from scanengine.making.stacking import Stock
from scanengine.plots.cad import write_sheet
from scanengine.plots.parts import parts_sheet

HOECKEN = {"r": 40, "b": 100, "c": 100, "ground": 80, "k": 100, "omega": 180, "phi1": 180, "unit": "mm"}
DOUBLE_CRANK = HOECKEN | {"r": 80, "c": 90, "ground": 30, "k": 50, "omega": 100}
ROCKING = HOECKEN | {"r": 80, "b": 60, "c": 70, "ground": 100, "k": 40, "omega": 100, "phi1": 30}
SLIDER = HOECKEN | {"pivot_x": 0, "pivot_y": 120, "rod": 150, "slide": 10}
NEAR = 0.3  # mm; an order that clears by less may be passed over


def options(row):
    return [
        row["r"],
        row["b"],
        row["c"],
        *(f"--{name.replace('_', '-')}={row[name]}" for name in row.keys() - {*"rbc"}),
    ]


def polygon(polyline):
    return shapely.Polygon([point.vec2 for point in ezdxf.path.make_path(polyline).flattening(1e-3)])


class Drawing:
    """What a reader takes from the DXF, and the row's motion."""

    def __init__(self, path, row, angles=TURN):
        space = ezdxf.readfile(path).modelspace()
        self.row, self.joints = row, joints_of(row, angles)
        texts = [(text.dxf.text, complex(*text.dxf.insert.vec2), text.dxf.layer) for text in space.query("TEXT")]
        self.words = [words for words, _, layer in texts if layer == "STACK"]
        names = [words.split(",")[0] for words, *_ in texts if ", holes of" in words]
        self.plates = dict(zip(names, map(polygon, space.query("LWPOLYLINE[layer=='PLATES']")), strict=True))
        self.slots = [polygon(slot) for slot in space.query("LWPOLYLINE[layer=='HOLES']")]
        letters = {place: words for words, place, layer in texts if layer == "LABELS" and words in "OABCDEF"}
        self.holes = {name: {} for name in names}
        for circle in space.query("CIRCLE"):
            centre, self.radius = complex(*circle.dxf.center.vec2), circle.dxf.radius
            (name,) = [name for name in names if shapely.contains_xy(self.plates[name], centre.real, centre.imag)]
            self.holes[name][letters[min(letters, key=lambda place: abs(place - centre))]] = centre
        layers = sorted((place.imag, words) for words, place, _ in texts if words in LINKS)
        self.order = [words for _, words in layers]
        joined = {letter: [name for name in names if letter in self.holes[name]] for letter in self.joints}
        self.pins = {letter: links for letter, links in joined.items() if len(links) > 1}
        self._distances = {}

    def on_sheet(self, letter, link):
        """A joint's path, as this plate sees it."""
        joints, holes = self.joints, self.holes[link]
        if link == "slider":
            return holes["E"] + (joints[letter] - joints["E"]) / slide_of(self.row)
        one, two = LINKS[link]
        assert abs(holes[two] - holes[one]) == pytest.approx(abs(joints[two] - joints[one])[0])
        return holes[one] + (joints[letter] - joints[one]) * (holes[two] - holes[one]) / (joints[two] - joints[one])

    def distance(self, letter, link):
        if (letter, link) not in self._distances:
            path = self.on_sheet(letter, link)
            self._distances[letter, link] = shapely.distance(
                self.plates[link], shapely.points(path.real, path.imag)
            ).min()
        return self._distances[letter, link]

    def room(self, order, in_front=(), radii=None):
        """The least room between a plate and a pin, or a spacer, in its layer."""

        def layer(link, letter):
            fixed = len(order) if letter in in_front else 0
            return fixed if link in ("frame", "slider") else order.index(link)

        least = np.inf
        for letter, links in self.pins.items():
            ends = [layer(link, letter) for link in links]
            for link in self.plates.keys() - {"frame", *links}:
                if min(ends) <= layer(link, "E") <= max(ends):
                    radius = radii[letter] if radii and link != "slider" else self.radius
                    least = min(least, self.distance(letter, link) - radius)
        return least

    def pin_list(self):
        """Each pin's length, its spacers' radius, and what goes on it."""
        found = [re.fullmatch(r"(\w)\S*, Ø\S+ × (\S+): (.*Ø(\S+) .*)", words) for words in self.words]
        return {line[1]: (float(line[2]), float(line[4]) / 2, line[3].split(", ")) for line in found if line}


def check_the_side_view(drawing, thickness, gap):
    listed = drawing.pin_list()
    assert listed.keys() == drawing.pins.keys() and drawing.order[0] == "frame"
    assert drawing.room(drawing.order, radii={letter: radius for letter, (_, radius, _) in listed.items()}) > 0
    backs = {link: n * (thickness + gap) for n, link in enumerate(drawing.order)} | {"slider": 0}
    for letter, (length, radius, items) in listed.items():
        assert sorted(items[::2]) == sorted(drawing.pins[letter]) and radius > drawing.radius
        threaded = start = backs[items[0]]
        for item in items:
            assert threaded == pytest.approx(backs.get(item, threaded))
            threaded += thickness if item in backs else float(item.split()[-1])
        assert threaded - start == pytest.approx(length)


@pytest.mark.parametrize("kind", ["four-bar", "lever", "slider"])
def test_each_verdict_against_a_sweep_of_the_dxf(kind, tmp_path):
    verdicts = []
    for seed in range(8):
        row = random_machine(kind, seed)
        parts = Parts.of(Design.of(row), 6, 16, 5, 0.5)
        write_sheet(parts_sheet(parts), tmp_path / "parts.dxf")
        drawing = Drawing(tmp_path / "parts.dxf", row)
        verdicts.append(bool(drawing.order))
        assert Stock(6, 16).can_stack(Design.of(row)) == verdicts[-1]
        for link, holes in drawing.holes.items():  # no plate is mirrored
            assert all(abs(drawing.on_sheet(letter, link) - hole).max() < 1e-6 for letter, hole in holes.items())
        if drawing.order:
            check_the_side_view(drawing, 5, 0.5)
            continue

        orders = [["frame", *order] for order in itertools.permutations(drawing.plates.keys() - {"frame", "slider"})]
        assert max(map(drawing.room, orders)) < NEAR
        said = " ".join(drawing.words)
        hits = re.findall(r"the (\w+) hits the (?:pin|motor's shaft) (\w) at phi1 = ([\d.]+)°", said)
        assert hits
        for link, letter, phi1 in hits:
            assert Drawing(tmp_path / "parts.dxf", row, np.array([float(phi1)])).distance(letter, link) < 3 + NEAR
        if remedy := re.search(r"would do: (.*), and a second frame that holds (.*?)\.", said):
            assert drawing.room(remedy[1].split(", "), remedy[2].split(" and ")) > 0
        else:
            sides = "C", "E" if kind == "slider" else "F", "CE" if kind == "slider" else "CF"
            assert max(drawing.room(order, in_front) for order in orders for in_front in sides) < NEAR
    assert 0 < sum(verdicts) < len(verdicts)


def test_a_double_crank_needs_bearings_on_both_sides(cli):
    status, _, said = cli("draw", *options(DOUBLE_CRANK), "--parts", "--pin", 6)
    assert status == 0 and "the crank hits the pin C at phi1 = 0.0°" in said
    assert "would do: frame, crank, coupler, rocker, and a second frame that holds C" in said
    assert len(Drawing("parts.dxf", DOUBLE_CRANK).plates) == 4


def test_a_rocking_crank_is_stacked_over_its_arc(cli):
    assert "Layers, from the back" in cli("draw", *options(ROCKING), "--parts", "--pin", 6, "--gap", 2).err
    limit = np.degrees(np.arccos((80**2 + 100**2 - 130**2) / (2 * 80 * 100))) - 1e-6
    check_the_side_view(Drawing("parts.dxf", ROCKING, np.linspace(-limit, limit, 3601)), 6, 2)
    assert Stock(6, 15).can_stack(Design.of(ROCKING))


def test_a_thin_pin_does_not_slip_between_the_samples():
    assert not Stock(0.001, 0.002).can_stack(Design.of(DOUBLE_CRANK))
    assert Stock(0.001, 0.002).can_stack(Design.of(HOECKEN))


def test_a_pin_at_two_joints_carries_three_plates():
    row = HOECKEN | {"k": 0, "pivot_x": 150, "pivot_y": 170, "rod": 120, "lever": 100, "side": 1}
    pins = {pin.name: pin for pin in Parts.of(Design.of(row), 6).pins}
    assert "D" not in pins and sorted(pins["B=D"].links) == ["coupler", "rocker", "rod"]
    assert pins["B=D"].length == 18 + sum(pins["B=D"].spacers)


def test_a_slider_has_its_guide(tmp_path):
    se.draw(SLIDER, parts=True, pin=6, width=16, output=tmp_path / "parts.dxf")
    drawing = Drawing(tmp_path / "parts.dxf", SLIDER)
    (slot,), path = drawing.slots, drawing.on_sheet("E", "frame")
    block = shapely.get_coordinates(drawing.plates["slider"]) @ [1, 1j] - drawing.holes["slider"]["E"]
    swept = path[::20, None] + block * slide_of(SLIDER)
    assert shapely.contains_xy(slot.buffer(0.01), swept.real, swept.imag).all()
    assert shapely.distance(slot.exterior, shapely.points(path.real, path.imag)) == pytest.approx(8, abs=0.01)
    assert drawing.plates["frame"].contains(slot.buffer(7.9))
    labels = [text.dxf.text for text in ezdxf.readfile(tmp_path / "parts.dxf").query("TEXT")]
    assert f"at 10° to OC, {120 * np.cos(np.radians(10)):.6g} mm from O" in labels


@pytest.mark.parametrize(
    ("row", "more", "cause"),
    [
        (HOECKEN, {"pin": 8, "width": 8.1}, "wall around each hole is only 0.05 mm"),
        (HOECKEN | {"k": 8.14}, {"pin": 8}, "only 0.14 mm is left between the holes B and D of the coupler"),
        (SLIDER | {"pivot_x": 80, "pivot_y": 0, "rod": 190, "slide": 270}, {"pin": 6}, "slot runs into the hole C"),
        (HOECKEN, {"follower": "yoke"}, "the yoke is not among the parts"),
        (HOECKEN | {"r": 30, "b": 46, "c": 50, "ground": 45}, {"pin": 6, "width": 23}, "hardly any room for a spacer"),
    ],
)
def test_what_is_doubtful_is_warned_of(row, more, cause):
    with warnings.catch_warnings(record=True, action="always") as caught:
        se.draw(row, parts=True, **more)
    assert any(cause in str(warning.message) and warning.filename == __file__ for warning in caught), [
        str(warning.message) for warning in caught
    ]


def test_without_text_only_the_cuts_remain(cli):
    assert cli("draw", *options(SLIDER), "--parts", "--pin", 6, "-o", "full.dxf").status == 0
    assert cli("draw", *options(SLIDER), "--parts", "--pin", 6, "--no-text", "-o", "cut.dxf").status == 0
    full, cut = ezdxf.readfile("full.dxf"), ezdxf.readfile("cut.dxf")
    assert not full.audit().has_errors and not cut.audit().has_errors
    assert {shape.dxftype() for shape in cut.modelspace()} == {"LWPOLYLINE", "CIRCLE"}
    for kind, shape_of in ("LWPOLYLINE", lambda line: line.get_points()), ("CIRCLE", lambda hole: hole.dxf.center):
        assert list(map(shape_of, cut.query(kind))) == list(map(shape_of, full.query(kind)))


def test_the_parts_as_a_picture_and_bad_options(cli):
    assert cli("draw", *options(HOECKEN), "--parts", "-o", "parts.png").status == 0
    with Image.open("parts.png") as picture:
        assert picture.width > 1000
    for more, cause in [
        (["--parts", "-o", "parts.gif"], "parts go to"),
        (["--no-text"], "parts alone"),
        (["--parts", "--thickness", 0], "thickness must be"),
        (["--parts", "--gap", -1], "gap must be"),
    ]:
        assert cause in cli("draw", *options(HOECKEN), *more).err


def test_a_pin_or_a_width_gives_the_other():
    assert pin_and_width(6, None) == pin_and_width(None, 15) == (6, 15)
    for pin, width, cause in (6, 6, "leaves nothing"), (None, -1, "width must be"), (None, None, "a pin or a width"):
        with pytest.raises(se.InputError, match=cause):
            pin_and_width(pin, width)
    assert not Stock(6, 16).can_stack(Design.of(HOECKEN | {"k": 5}))  # the holes B and D run into each other
