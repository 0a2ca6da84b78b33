import json

import brute_force
import numpy as np
import pytest
from support import REGULAR_TYPES, published_poses, random_designs, turn_between

import scanengine as se

REFERENCE, AXIS = 0.3 + 0.7j, np.exp(0.4j)  # the poses' frame, in the one with origin A and axis AB
SHIFT, TURN = 3 - 2j, 40 * np.exp(1j)  # the user's frame and unit


def poses_of(lengths, phi1, branch=1):
    """Poses, and the pins in their frame."""
    a, b = brute_force.joints(*lengths, np.array(phi1), np.array(branch))
    turns = (b - a) / lengths[1]
    origins = SHIFT + TURN * (a + turns * REFERENCE)
    pins = abs(TURN) * (np.array([0, lengths[1]]) - REFERENCE) / AXIS
    return np.column_stack([origins.real, origins.imag, np.angle(TURN * turns * AXIS, deg=True)]), np.column_stack(
        [pins.real, pins.imag]
    )


def assert_on_circles(poses, points):
    poses = np.array(poses, float)
    for row in points.itertuples():
        places = poses[:, 0] + 1j * poses[:, 1] + np.exp(1j * np.radians(poses[:, 2])) * complex(row.u, row.v)
        assert abs(places - complex(row.centre_x, row.centre_y)) == pytest.approx(row.radius, rel=1e-9)
        assert places[0] == pytest.approx(complex(row.x, row.y))


def spread_angles(lengths, count, rng):
    """In order along one arc of the crank's reach."""
    angles = np.arange(0.05, 720, 0.1)
    reached = np.isfinite(brute_force.joints(*lengths, angles)[1])
    first = np.flatnonzero(reached[1:] & ~reached[:-1])[0] + 1 if not reached.all() else 0
    length = np.argmin(np.append(reached[first : first + 3600], False))
    return angles[first + ((np.arange(count) + rng.uniform(0.2, 0.8, count)) * length / count).astype(int)] % 360


@pytest.mark.parametrize("linkage_type", REGULAR_TYPES)
def test_five_poses_give_back_the_linkage(linkage_type):
    rng = np.random.default_rng(0)
    for lengths, branch, _ in random_designs("burmester5", linkage_type, 25):
        phi1 = spread_angles(lengths, 5, rng)
        poses, pins = poses_of(lengths, phi1, branch)
        points = se.circle_points(poses)
        assert len(points) in (2, 4)
        assert_on_circles(poses, points)
        for pivot in SHIFT, SHIFT + TURN:
            assert abs(points.centre_x + 1j * points.centre_y - pivot).min() < 1e-8

        linkage = se.linkage_through(poses, *pins)
        assert np.divide(linkage[:3], linkage.ground) == pytest.approx(lengths)
        assert (linkage.linkage_type, linkage.one_branch, linkage.in_order) == (linkage_type, True, True)
        assert turn_between(np.array(linkage.phi1), phi1).max() < 1e-6 and set(linkage.branch) == {branch}
        path = se.coupler_path(
            *linkage[:3], linkage.k, linkage.omega, linkage.phi1, ground=linkage.ground, branch=branch
        )
        assert (SHIFT + TURN / abs(TURN) * (path.x + 1j * path.y)).values == pytest.approx(
            poses[:, 0] + 1j * poses[:, 1]
        )


def test_any_five_poses():
    rng = np.random.default_rng(3)
    counts = set()
    for _ in range(150):
        poses = rng.uniform([-2, -2, -180], [2, 2, 180], (5, 3))
        points = se.circle_points(poses)
        assert_on_circles(poses, points)
        counts.add(len(points))
    assert counts == {0, 2, 4}


def test_a_point_that_moves_on_a_line():
    poses = [(x, 0, angle) for x, angle in ((0, 0), (1, 15), (2.5, 20), (3, 50), (5, 60))]
    slider = se.circle_points(poses).iloc[-1]
    assert (slider.u, slider.v, slider.radius) == pytest.approx((0, 0, np.inf), abs=1e-9)


def test_four_poses_at_a_fine_step():
    poses, _ = poses_of((0.4, 1.3, 1.1), [10, 80, 150, 260])
    curve = se.circle_point_curve(poses, step=0.7)
    assert set(curve.groupby("ray").size()) <= {1, 3} and curve.ray.nunique() == 258
    assert_on_circles(poses, curve)


def test_order_and_branch_defects():
    lengths = 0.4, 1.3, 1.1
    for phi1, branch, expected in [
        ([300, 200, 100, 350], 1, (True, True)),
        ([10, 150, 80, 260], 1, (True, False)),
        ([10, 80, 150, 260], [1, 1, -1, 1], (False, False)),
    ]:
        poses, pins = poses_of(lengths, phi1, branch)
        linkage = se.linkage_through(poses, *pins.round(3))
        assert (linkage.one_branch, linkage.in_order) == expected
    poses, pins = poses_of((1.3, 0.4, 1.1), [45, 60, 70, 300])
    assert not se.linkage_through(poses, *pins).one_branch


def test_excluded_directions():
    poses = np.array([(0, 0, 0), (1, 0.4, 10), (2, 0.5, 30), (2.5, 1.5, 60)])
    pivot = se.circle_point_curve(poses).loc[0, ["u", "v"]]
    ((low, high),) = se.excluded_directions(poses, pivot)
    # With the pivot as the reference point, the excluded rays are those that meet the curve only there.
    moved = poses[:, 0] + 1j * poses[:, 1] + np.exp(1j * np.radians(poses[:, 2])) * complex(*pivot)
    roots = (
        se.circle_point_curve(np.column_stack([moved.real, moved.imag, poses[:, 2]]), step=0.5).groupby("ray").size()
    )
    assert (roots == 1).tolist() == ((roots.index - low) % 180 < high - low).tolist()
    with pytest.raises(se.InputError, match="is not a circle point"):
        se.excluded_directions(poses, (0, 0))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,0,0 1,0,10 2,1,30", "there must be 4 or 5 poses, but there are 3"),
        ("0,0,0 1,0,10 2,1,30 1,0,370", "poses 2 and 4 are the same"),
        ("0,0,5 1,0,5 2,1,5 3,3,5", "pure translation"),
        ("3,1,0 2,2,90 1,1,180 2,0,270", "rotation about one point, (2, 1)"),
        ("1,1,0 1,1,10 1,1,20 1,1,30 1,1,50", "rotation about one point, (1, 1)"),
    ],
)
def test_poses_that_say_nothing(cli, tmp_path, rows, message):
    (tmp_path / "poses.csv").write_text("x,y,angle\n" + rows.replace(" ", "\n"))
    status, _, err = cli("poses", "poses.csv")
    assert status == 2 and "poses.csv" in err and message in err


def test_the_command(cli, tmp_path):
    rows = "\n".join(";".join(map(repr, row)).replace(".", ",") for row in published_poses().tolist())
    (tmp_path / "poses.csv").write_text(f"Poses\nX;Y;Angle (°)\n{rows}", "cp1252")
    found = json.loads(
        cli("poses", "poses.csv", "--step", 15, "--pivot", "0,0", "--pivot", 3, "--plot", "poses.svg", "--json").out
    )
    assert len(found["circle_points"]) == 36 and (tmp_path / "poses.svg").exists()
    assert [found["linkage"][name] for name in "rbc"] == pytest.approx([1, 1.65, 1.283])

    advice = cli("poses", "poses.csv", "--pivot", "0,0", "--pivot", "1.65,0").out.partition("Next: ")[2]
    for command in advice.replace("\\\n", "").splitlines():
        assert cli(*command.split()[1:]).status == 0
    assert "coupler axis" in cli("poses", "poses.csv", "--pivot", "-1.5712,0").out
