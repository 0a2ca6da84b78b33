"""The sheet of a mechanism's parts: the plates one below the other, and beside them how they go together."""

import cmath
import math
import textwrap

import numpy as np

from ..design.mechanism import Mechanism
from ..making.outlines import Outline
from ..making.parts import Parts
from ..making.plates import Plate, Plates
from .sheet import LINE_SPACING, Sheet
from .side_view import draw_side_view

_LETTERS_IN_WIDTH = 5  # the plates' labels are this many times lower than a plate is wide
_LETTERS_IN_DIAGONAL = 105  # the views' text grows with the sheet, to stay legible beside slender plates
_WARNING_WIDTH = 80  # characters
_FRONT_VIEW = 22  # letter heights
_DECIMALS = 9  # so that a point on the axis is at 0, and neither at 1e-15 nor at -0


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
    """To the right of the plates: the side view, any warnings, and the front view."""
    low, high = sheet.bounds
    letter_height = max(parts.plates.width / _LETTERS_IN_WIDTH, abs(high - low) / _LETTERS_IN_DIAGONAL)
    corner, line = complex(high.real + 4 * letter_height, -letter_height), 1j * LINE_SPACING * letter_height
    if parts.stack:
        corner = draw_side_view(sheet, parts, parts.stack, corner, letter_height) - line
    for warning in parts.warnings:
        lines = textwrap.wrap(f"Warning: {warning}.", _WARNING_WIDTH)
        sheet.write(lines, corner, letter_height, "STACK")
        corner -= (len(lines) + 1) * line
    _draw_front_view(sheet, parts.plates, corner, letter_height)


def _draw_front_view(sheet: Sheet, plates: Plates, corner: complex, letter_height: float) -> None:
    """The links as lines. Plates can be pinned together on either branch, and this shows which is meant."""
    mechanism = plates.mechanism
    title = f"Front view at a crank angle of {mechanism.phi1:.6g}°, not to scale."
    sheet.write([f"{title} The plates are drawn from this side."], corner, letter_height, "STACK")
    places = np.array(list(mechanism.here.values()))
    scale = _FRONT_VIEW * letter_height / max(np.ptp(places.imag), np.ptp(places.real) / 2)
    upper_left = complex(places.real.min(), places.imag.max())
    start = corner + letter_height * (4 - 4j)
    joints = {letter: start + scale * (place - upper_left) for letter, place in mechanism.here.items()}
    for link, letters in mechanism.links.items():
        around = letters + letters[0] if len(letters) > 2 else letters
        sheet.polyline([joints[letter] for letter in around], "STACK", dashed=link == "frame")
    if "slider" in mechanism.links:
        step = 3 * letter_height * mechanism.slide
        sheet.polyline([joints["E"] - step, joints["E"] + step], "STACK", dashed=True)
    for letter in dict.fromkeys(plates.hole_of.values()):
        sheet.polyline(joints[letter] + 0.3 * letter_height * np.exp(2j * np.pi * np.linspace(0, 1, 13)), "STACK")
        outward = _free_side(mechanism, letter)
        sheet.write([letter], joints[letter] + letter_height * (1.4 * outward - 0.5j), letter_height, "STACK", "center")


def _free_side(mechanism: Mechanism, letter: str) -> complex:
    """The direction from a joint that is farthest from its links, for its letter."""
    here = mechanism.here
    others = {other for letters in mechanism.links.values() if letter in letters for other in letters} - {letter}
    angles = np.sort([cmath.phase(here[other] - here[letter]) for other in others])
    gaps = np.diff(angles, append=angles[0] + math.tau)
    return cmath.exp(1j * (angles + gaps / 2)[gaps.argmax()])
