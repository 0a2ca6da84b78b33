"""A stack from the side: a column for each pin, and a bar for each plate across the pins that it holds."""

import itertools
from dataclasses import dataclass

from ..making.parts import Parts, Pin
from ..making.stacking import Stack
from .sheet import LINE_SPACING, Block, Sheet

# The view is a diagram. Its sizes are in letter heights:
_MARGIN = 9.0  # for the layers' names
_COLUMN = 9.0
_THICKNESS, _PITCH = 2.2, 3.0
_HALF_PIN, _HALF_SPACER, _OVERHANG = 0.5, 1.0, 2.2
_SHAFT = 2.0  # behind the frame


@dataclass(frozen=True)
class _View:
    """Places on the sheet, from a column's x and a height above the frame's back, both in letter heights."""

    sheet: Sheet
    origin: complex
    letter_height: float

    def at(self, x: float, y: float) -> complex:
        return self.origin + self.letter_height * complex(x, y)

    def block(self, x: float, half: float, low: float, high: float, layer: str) -> None:
        self.sheet.blocks.append(Block(self.at(x - half, low), self.at(x + half, high), layer))


def draw_side_view(sheet: Sheet, parts: Parts, stack: Stack, corner: complex, letter_height: float) -> complex:
    """Draw the stack and list its pins, downward from `corner`. Returns the place of the next line of text."""
    plates, height = parts.plates, len(stack.order) * _PITCH + _THICKNESS
    sizes = f"Plates {plates.with_unit(parts.thickness)} thick, {plates.with_unit(parts.gap)} apart"
    sheet.write([f"Side view, not to scale, with the front at the top. {sizes}."], corner, letter_height, "STACK")
    view = _View(sheet, corner + letter_height * complex(_MARGIN + _OVERHANG, -height - 3.5), letter_height)
    columns = {joint: n * _COLUMN for n, joint in enumerate(_column_order(stack))}

    for layer, link in enumerate(("frame", *stack.order)):
        sheet.write([link], view.at(-_OVERHANG - 1, layer * _PITCH + 0.6), letter_height, "STACK", "right")
        _draw_plate(view, stack, columns, link, layer)
    for pin in parts.pins:
        _draw_pin(view, stack, pin, columns[pin.joint], height)
    sheet.write(["to the motor"], view.at(columns["O"], -_SHAFT - 1.5), letter_height, "STACK", "center")

    lines = [f"Pins, and what goes on each from the back ({plates.design.unit or 'diameter × length'}):"]
    lines += [_described(pin, plates.pin) for pin in parts.pins]
    lines += [
        "O is the motor's shaft: fix the crank to it, and add what the motor needs.",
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


def _draw_plate(view: _View, stack: Stack, columns: dict[str, float], link: str, layer: int) -> None:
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


def _draw_pin(view: _View, stack: Stack, pin: Pin, x: float, height: float) -> None:
    """A pin with its spacers, and its name above the stack."""
    sheet, backs = view.sheet, [stack.layer(link, pin.joint) * _PITCH for link in pin.links]
    top = backs[-1] + _THICKNESS
    view.block(x, _HALF_PIN, -_SHAFT if pin.joint == "O" else backs[0], top, "PINS")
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
