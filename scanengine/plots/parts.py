"""The sheet of a mechanism's parts: the plates one below the other, and beside them a side view and a front view."""

import cmath
import itertools
import math
import re
import textwrap
from dataclasses import dataclass

import numpy as np

from ..design.mechanism import Mechanism
from ..making.outlines import Outline
from ..making.parts import Parts, Pin
from ..making.plates import Plate, Plates
from ..making.stacking import Stack
from .sheet import LINE_SPACING, Block, Sheet
from .style import widest_gap

_LETTERS_IN_WIDTH = 5  # the plates' labels are this many times lower than a plate is wide
_LETTERS_IN_DIAGONAL = 105  # the views' text grows with the sheet, to stay legible beside slender plates
_TEXT_WIDTH = 80  # characters
_FRONT_VIEW, _ARROW = 22, 3  # letter heights
_DECIMALS = 9  # so that a point on the axis is at 0, and neither at 1e-15 nor at -0
# The side view has a column for each pin and a bar for each plate. Its sizes are in letter heights:
_MARGIN = 9.0  # for the layers' names
_COLUMN = 9.0
_THICKNESS, _PITCH = 2.2, 3.0
_HALF_PIN, _HALF_SPACER, _OVERHANG = 0.5, 1.0, 2.2
_SHAFT = 2.0  # behind the frame


def parts_sheet(parts: Parts, text: bool = True) -> Sheet:
    """Lay out the parts. Without `text`, the sheet has only what is to be cut."""
    plates = parts.plates
    sheet, top = Sheet(plates.design.unit), 0.0
    for link, plate in plates.by_link.items():
        core = np.array(plate.outline.core)
        shift = complex(plates.width / 2 - core.real.min(), top - plates.width / 2 - core.imag.max())
        sheet.plates.append(plate.outline.moved(shift))
        sheet.holes += [(place + shift, plates.pin / 2) for place in plate.holes.values()]
        if plate.slot:
            sheet.slots.append(plate.slot.moved(shift))
        if text:
            _label(sheet, plates, link, shift)
        top = (core + shift).imag.min() - plates.width
    if text:
        _draw_assembly(sheet, parts)
    return sheet


def _coordinates(place: complex) -> str:
    return f"({round(place.real, _DECIMALS) + 0:.6g}, {round(place.imag, _DECIMALS) + 0:.6g})"


def _label(sheet: Sheet, plates: Plates, link: str, shift: complex) -> None:
    """Name a plate and its holes, and list their places in the link's own frame."""
    plate, letter_height = plates.by_link[link], plates.width / _LETTERS_IN_WIDTH
    for letter, place in plate.holes.items():
        sheet.write([letter], place + shift + 0.4 * plates.pin * (1 + 1j), letter_height, "LABELS")
    lines = [
        f"{link}, holes of {plates.with_unit(plates.pin)}",
        ", ".join(f"{letter} {_coordinates(place)}" for letter, place in plate.joints.items()),
    ]
    if plate.slot:
        lines += _dimension_slot(sheet, plates, plate, plate.slot, shift)
    core = np.array(plate.outline.core) + shift
    corner = complex(core.real.max() + plates.width, core.imag.max() + plates.width / 2 - letter_height)
    sheet.write(lines, corner, letter_height, "LABELS")


def _dimension_slot(sheet: Sheet, plates: Plates, frame: Plate, slot: Outline, shift: complex) -> list[str]:
    """Draw the slot's centre line, its distance from O and its angle to OC. Returns the same in words."""
    (start, end), slide = slot.core, plates.mechanism.slide
    letter_height = plates.width / _LETTERS_IN_WIDTH
    offset = (start / slide).imag
    foot = 1j * slide * offset
    distance = plates.with_unit(round(abs(offset), _DECIMALS))
    direction = round(math.degrees(cmath.phase(slide)), _DECIMALS) % 360

    along = [(point / slide).real for point in (start, end, foot)]
    sheet.polyline([shift + foot + slide * reach for reach in (min(along), max(along))], "LABELS", dashed=True)
    sheet.polyline([shift + frame.holes["C"], shift, shift + foot], "LABELS", dashed=True)
    if abs(offset) > plates.width:
        sheet.write([distance], shift + foot / 2 + letter_height, letter_height, "LABELS")

    middle, radius = shift + (start + end) / 2, 0.35 * plates.width
    sheet.polyline([middle, middle + plates.width], "LABELS")
    sheet.polyline(middle + radius * np.exp(1j * np.radians(np.linspace(0, direction, 25))), "LABELS")
    sheet.write([f"{direction:.6g}°"], middle + plates.width + 0.3 * letter_height, letter_height, "LABELS")
    for name, centre in ("1", start), ("2", end):
        sheet.polyline(shift + centre + 0.5j * letter_height * slide * np.array([-1, 1]), "LABELS")
        sheet.write([name], shift + centre + 0.5 * letter_height * (1 + 1j), letter_height, "LABELS")
    return [
        f"slot, {plates.with_unit(plates.width)} wide, between the centres",
        f"1 {_coordinates(start)}, 2 {_coordinates(end)}",
        f"at {direction:.6g}° to OC, {distance} from O",
    ]


def _draw_assembly(sheet: Sheet, parts: Parts) -> None:
    """To the right of the plates: the side view, any warnings, the mounting, and the front view."""
    low, high = sheet.bounds
    letter_height = max(parts.plates.width / _LETTERS_IN_WIDTH, abs(high - low) / _LETTERS_IN_DIAGONAL)
    corner, line = complex(high.real + 4 * letter_height, -letter_height), 1j * LINE_SPACING * letter_height
    if parts.stack:
        corner = _draw_side_view(sheet, parts, parts.stack, corner, letter_height) - line
    for paragraph in *(f"Warning: {warning}." for warning in parts.warnings), *parts.mounting.sentences:
        lines = _wrapped(paragraph)
        sheet.write(lines, corner, letter_height, "STACK")
        corner -= (len(lines) + 0.5) * line
    _draw_front_view(sheet, parts, corner - line / 2, letter_height)


def _wrapped(paragraph: str) -> list[str]:
    """No line ends within a place, such as "O (12, 30)"."""
    tied = re.sub(r"(\b[A-Z] )?\(\S+, \S+\)", lambda place: place[0].replace(" ", "\0"), paragraph)
    return [line.replace("\0", " ") for line in textwrap.wrap(tied, _TEXT_WIDTH)]


def _draw_front_view(sheet: Sheet, parts: Parts, corner: complex, letter_height: float) -> None:
    """The links as lines. Plates can be pinned together on either branch, and this shows which is meant."""
    mechanism, mounting = parts.plates.mechanism, parts.mounting
    title = f"Front view at phi1 = {mounting.phi1:.6g}°, as in your drawing, but not to scale."
    sheet.write([title, "The plates are drawn from this side."], corner, letter_height, "STACK")
    places = np.array(list(mounting.joints.values()))
    scale = _FRONT_VIEW * letter_height / max(np.ptp(places.imag), np.ptp(places.real) / 2)
    upper_left = complex(places.real.min(), places.imag.max())
    start = corner + letter_height * (4 - 7j)
    joints = {letter: start + scale * (place - upper_left) for letter, place in mounting.joints.items()}
    for link, letters in mechanism.links.items():
        around = letters + letters[0] if len(letters) > 2 else letters
        sheet.polyline([joints[letter] for letter in around], "STACK", dashed=link == "frame")
    if "slider" in mechanism.links:
        step = 3 * letter_height * mounting.slide
        sheet.polyline([joints["E"] - step, joints["E"] + step], "STACK", dashed=True)
    if mounting.sense:
        _draw_arrow(sheet, joints["O"], joints["A"] - joints["O"], mounting.sense, letter_height)
    for letter in dict.fromkeys(parts.plates.hole_of.values()):
        sheet.polyline(joints[letter] + 0.3 * letter_height * np.exp(2j * np.pi * np.linspace(0, 1, 13)), "STACK")
        outward = _free_side(mechanism, joints, letter)
        sheet.write([letter], joints[letter] + letter_height * (1.4 * outward - 0.5j), letter_height, "STACK", "center")


def _draw_arrow(sheet: Sheet, pivot: complex, crank: complex, sense: int, letter_height: float) -> None:
    """An arc across the crank, which points the way that it turns."""
    outward = crank / abs(crank) * np.exp(1j * sense * np.radians(np.linspace(-35, 55, 19)))
    arc = pivot + _ARROW * letter_height * outward
    barbs = arc[-1] + 0.8 * letter_height * outward[-1] * (np.array([0.3, -0.5]) - 1j * sense)
    sheet.polyline(arc, "LABELS")
    sheet.polyline([barbs[0], arc[-1], barbs[1]], "LABELS")


def _free_side(mechanism: Mechanism, joints: dict[str, complex], letter: str) -> complex:
    """The direction from a joint that is farthest from its links, for its letter."""
    others = {other for letters in mechanism.links.values() if letter in letters for other in letters} - {letter}
    return widest_gap([joints[other] - joints[letter] for other in others])


@dataclass(frozen=True)
class _SideView:
    """Places on the sheet, from a column's x and a height above the frame's back, both in letter heights."""

    sheet: Sheet
    origin: complex
    letter_height: float

    def at(self, x: float, y: float) -> complex:
        return self.origin + self.letter_height * complex(x, y)

    def block(self, x: float, half: float, low: float, high: float, layer: str) -> None:
        self.sheet.blocks.append(Block(self.at(x - half, low), self.at(x + half, high), layer))


def _draw_side_view(sheet: Sheet, parts: Parts, stack: Stack, corner: complex, letter_height: float) -> complex:
    """Draw the stack and list its pins, downward from `corner`. Returns the place of the next line of text."""
    plates, height = parts.plates, len(stack.order) * _PITCH + _THICKNESS
    sizes = f"Plates {plates.with_unit(parts.thickness)} thick, {plates.with_unit(parts.gap)} apart"
    sheet.write([f"Side view, not to scale, with the front at the top. {sizes}."], corner, letter_height, "STACK")
    view = _SideView(sheet, corner + letter_height * complex(_MARGIN + _OVERHANG, -height - 3.5), letter_height)
    columns = {joint: n * _COLUMN for n, joint in enumerate(_column_order(stack))}

    for layer, link in enumerate(("frame", *stack.order)):
        sheet.write([link], view.at(-_OVERHANG - 1, layer * _PITCH + 0.6), letter_height, "STACK", "right")
        _draw_plate(view, stack, columns, link, layer)
    for pin in parts.pins:
        _draw_pin(view, stack, pin, columns[pin.joint], height, is_shaft=parts.has_motor and pin.joint == "O")

    lines = [f"Pins, and what goes on each from the back ({plates.design.unit or 'diameter × length'}):"]
    lines += [_described(pin, plates.pin) for pin in parts.pins]
    if parts.has_motor:
        lines.append("O is the motor's shaft: fix the crank to it, and add what the motor needs.")
    lines += [
        "Pins end flush. A head or a clip must be thinner than the gap.",
        "All sizes are nominal: add the play that your fits need.",
    ]
    if "slider" in plates.by_link:
        lines.append("The slider runs in the frame's slot. Screw a wide washer to the back of its pin.")
    start = complex(corner.real, view.at(0, -_SHAFT - 5).imag)
    sheet.write(lines, start, letter_height, "STACK")
    return start - 1j * LINE_SPACING * letter_height * len(lines)


def _held(stack: Stack, link: str) -> list[str]:
    """The pins that a layer holds. The frame's also holds a slider's."""
    links = {link, "slider"} if link == "frame" else {link}
    return [joint for joint, joined in stack.pins.items() if links & set(joined)]


def _column_order(stack: Stack) -> tuple[str, ...]:
    """The order of pins in which the fewest cross a plate that does not hold them; then with the shortest bars."""
    held = {link: _held(stack, link) for link in ("frame", *stack.order)}
    passing = [(near.pin, near.link) for near in stack.approaches() if near.link in held]

    def clutter(order: tuple[str, ...]) -> tuple[int, int]:
        places = {link: sorted(map(order.index, joints)) for link, joints in held.items()}
        crossings = sum(places[link][0] < order.index(joint) < places[link][-1] for joint, link in passing)
        return crossings, sum(own[-1] - own[0] for own in places.values())

    return min(itertools.permutations(stack.pins), key=clutter)


def _draw_plate(view: _SideView, stack: Stack, columns: dict[str, float], link: str, layer: int) -> None:
    """A plate's bar. It is broken, and dashed, where a pin passes that the plate does not hold."""
    held, low, high = _held(stack, link), layer * _PITCH, layer * _PITCH + _THICKNESS
    left, right = min(columns[joint] for joint in held), max(columns[joint] for joint in held)
    ends = [left - _OVERHANG]
    for joint, x in columns.items():
        if left < x < right and joint not in held and layer in stack.reach(joint):
            ends += [x - _OVERHANG, x + _OVERHANG]
            for y in low, high:
                view.sheet.polyline([view.at(ends[-2], y), view.at(ends[-1], y)], "STACK", dashed=True)
    ends.append(right + _OVERHANG)
    for start, end in zip(ends[::2], ends[1::2], strict=True):
        view.sheet.box(view.at(start, low), view.at(end, high), "STACK")


def _draw_pin(view: _SideView, stack: Stack, pin: Pin, x: float, height: float, is_shaft: bool) -> None:
    """A pin with its spacers, and its name above the stack."""
    sheet, backs = view.sheet, [stack.layer(link, pin.joint) * _PITCH for link in pin.links]
    top = backs[-1] + _THICKNESS
    view.block(x, _HALF_PIN, -_SHAFT if is_shaft else backs[0], top, "PINS")
    if is_shaft:
        sheet.write(["to the motor"], view.at(x, -_SHAFT - 1.5), view.letter_height, "STACK", "center")
    for (back, front), side in itertools.product(itertools.pairwise(backs), (-1, 1)):
        middle, half = x + side * (_HALF_SPACER + _HALF_PIN) / 2, (_HALF_SPACER - _HALF_PIN) / 2
        view.block(middle, half, back + _THICKNESS, front, "SPACERS")
    sheet.polyline([view.at(x, top), view.at(x, height + 0.6)], "PINS", dashed=True)
    sheet.write([pin.name], view.at(x, height + 1), view.letter_height, "STACK", "center")
    if "slider" in pin.links:
        half = (_HALF_SPACER + _OVERHANG) / 2
        sheet.box(view.at(x - half, 0), view.at(x + half, _THICKNESS), "STACK")
        sheet.write(["slider"], view.at(x, -1.5), view.letter_height, "STACK", "center")


def _described(pin: Pin, diameter: float) -> str:
    """As in "B, Ø6 × 20: rocker, spacer Ø10 × 8, coupler"."""
    items = [pin.links[0]]
    for length, link in zip(pin.spacers, pin.links[1:], strict=True):
        items += [f"spacer Ø{pin.spacer_diameter:g} × {length:g}", link]
    return f"{pin.name}, Ø{diameter:g} × {pin.length:g}: {', '.join(items)}"
