"""One design from the command line: a numbered point, k with Ω and φ1, its joints, or a row of a file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from ..base.quantities import AXES
from ..errors import InputError
from .options import Branch, CriteriaOptions, Ground, given, numbers

Source = Annotated[
    str,
    Parameter(
        help="The lengths R B C; the joints, as in O=0,0 A=0,2 B=4,5 C=4,0 D=8,8, with E and F for a six-bar; "
        "or a file of designs."
    ),
]
_PLACE = ("k", "omega", "phi1")


def _number(text: str, group: str = "Design", **keys: Any) -> Any:
    return Parameter(help=text, group=group, **keys)


def _place(text: str) -> Any:
    return Parameter(help=text, group="Placement", allow_leading_hyphen=True)


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Choice(CriteriaOptions):
    # An option for each of a design's arguments, and two that pick a design from its source.
    point: Annotated[int | None, _number("With lengths: the point, as analyze numbers it.")] = None
    row: Annotated[int | None, _number("With a file: the row, counted from 1. By default the first.")] = None
    k: Annotated[float | None, _number("In place of --point: the arm BD.", name="--k")] = None
    omega: Annotated[float | None, _number("In place of --point: the bend Ω in degrees.")] = None
    phi1: Annotated[float | None, _number("The crank angle, for --k or a point of a swept kind.", name="--phi1")] = None
    ground: Annotated[Ground, Parameter(group="Design")] = None
    branch: Annotated[Branch, Parameter(group="Design")] = None
    guide: Annotated[Literal["line", "circle"] | None, _number("By default the point's own, or a line.")] = None
    length: Annotated[float | None, _number("A best fit on the stretch that covers this length.")] = None
    span: Annotated[float | None, _number("A best fit on the stretch of this crank angle.")] = None
    radius: Annotated[float | None, _number("A best fit to a circle of this radius.")] = None
    origin_x: Annotated[float | None, _number("Where O lies in the drawing.", "Placement")] = None
    origin_y: Annotated[float | None, _number("Likewise.", "Placement")] = None
    rotation: Annotated[float | None, _number("The direction of O→C in degrees.", "Placement")] = None
    start: Annotated[str | None, _place("Judge the stretch by the line that starts at this x,y.")] = None
    end: Annotated[str | None, _place("That line's end.")] = None
    pivots: Annotated[str | None, _place("A box x0,y0,x1,y1 for the fixed pivots, to draw.")] = None
    room: Annotated[str | None, _place("A box for all joints, to draw.")] = None
    avoid: Annotated[list[str] | None, _place("A box to avoid, to draw. Repeatable.")] = None
    targets: Annotated[str | None, _place("A path's points or poses, as a row keeps them.")] = None
    motion: Annotated[Literal["turn", "stretch"] | None, _place("What the envelope covers.")] = None
    pivot_x: Annotated[float | None, _number("The lever's pivot F, with O at 0 and C on +x.", "Six-bar")] = None
    pivot_y: Annotated[float | None, _number("Likewise.", "Six-bar")] = None
    rod: Annotated[float | None, _number("The rod DE.", "Six-bar")] = None
    lever: Annotated[float | None, _number("The lever FE.", "Six-bar")] = None
    side: Annotated[int | None, _number("1 has E to the left of D→F, and -1 to the right.", "Six-bar")] = None
    slide: Annotated[
        float | None, _number("In place of a lever: a slide's direction, through the pivot or the joint E.", "Six-bar")
    ] = None
    dwell: Annotated[float | None, _number("The crank angle over which to judge the dwell.", "Six-bar")] = None
    within: Annotated[float | None, _number("How far the output may stray in its dwell.", "Six-bar")] = None

    def design(self, source: tuple[str, ...]) -> dict[str, Any]:
        """The keywords of `evaluate`. Options take the place of what a row says."""
        from ..design.rows.cells import row_arguments

        options = given(**{name: value for name, value in vars(self).items() if name not in ("point", "row")})
        if self.radius is not None:
            options.setdefault("guide", "circle")
        if len(source) == 1 and _is_file_name(source[0]):
            if self.point is not None:
                raise InputError("a file's design is chosen with --row, not --point")
            cells = _row(Path(source[0]), 1 if self.row is None else self.row)
            try:
                return row_arguments(cells, options)
            except InputError as error:
                raise InputError(f"{source[0]}: {error}") from None
        if self.row is not None:
            raise InputError("--row chooses from a file; with lengths, use --point")
        if any("=" in word for word in source):
            if needless := list(given(point=self.point, k=self.k, omega=self.omega)):
                raise InputError(f"the joint D is the coupler point; drop --{needless[0]}")
            return row_arguments(_joints(source), options)
        cells = dict(zip(AXES, three_lengths(source), strict=True)) | self._point(source)
        return row_arguments(cells, options)

    def _point(self, source: tuple[str, ...]) -> dict[str, Any]:
        if self.point is None and all(getattr(self, name) is not None for name in _PLACE):
            return {}
        if self.point is None or given(k=self.k, omega=self.omega):
            raise InputError("give either --point N, as `scanengine analyze` numbers them, or --k, --omega and --phi1")
        from ..points.fourbar import FourBar
        from ..queries.numbered import numbered_points

        linkage: dict[str, Any] = {"ground": 1.0, "branch": 1} | given(ground=self.ground, branch=self.branch)
        r, b, c = three_lengths(source)
        linkage_type, points = numbered_points([r, b, c], self.phi1, **linkage)
        if linkage_type == "unassemblable":
            FourBar.checked(r, b, c, **linkage)  # which says why
        if not 1 <= self.point <= len(points):
            more = "; --phi1 adds the swept kinds" if self.phi1 is None else ""
            raise InputError(f"there is no point {self.point}: this linkage has {len(points)}{more}")
        return {name: points[self.point - 1][name] for name in ("kind", *_PLACE)}


CHOICE = Choice()


def _is_file_name(word: str) -> bool:
    """Whether its suffix starts with a letter, unlike that of a number such as 1.2."""
    return Path(word).suffix[1:2].isalpha()


def _row(path: Path, row: int) -> dict[str, Any]:
    from ..design.rows.files import read_designs

    rows = read_designs(path)
    if not 1 <= row <= len(rows):
        raise InputError(f"{path} has {len(rows):,} rows, counted from 1; there is no row {row}")
    return rows[row - 1]


def _joints(source: tuple[str, ...]) -> dict[str, Any]:
    from ..design.rows.joints import ALL_JOINTS

    joints = {}
    for word in source:
        name, _, place = word.partition("=")
        if name not in ALL_JOINTS or name in joints:
            raise InputError(
                f"{word}: expected each of the joints O, A, B, C, D once, as in O=10,5; a six-bar adds E, F"
            )
        joints[name] = numbers(word, place.strip("()"))
    return joints


def three_lengths(source: tuple[str, ...]) -> list[float]:
    try:
        r, b, c = map(float, source)
    except ValueError:
        raise InputError(
            "expected the three lengths R B C, the joints or a file of designs, "
            f"but got: {' '.join(source) or 'nothing'}"
        ) from None
    return [r, b, c]
