"""A path's points and poses as options, in place of a table."""

import pandas as pd
import pytest


def test_poses_as_options_give_the_designs_of_their_table(cli, tmp_path):
    rows = ["0,0,0", "-10,45,0.4", "-45,80,1"]
    (tmp_path / "poses.csv").write_text("\n".join(["x,y,angle", *rows]))
    options = [word for row in rows for word in ("--pose", row)]
    for source, output in (["poses.csv"], "file.csv"), (options, "options.csv"):
        assert cli("synthesize", "poses", *source, "--radians", "--effort", 0.05, "-o", output).status == 0
    assert pd.read_csv("options.csv")["size"].tolist() == pytest.approx(pd.read_csv("file.csv")["size"].tolist())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("path", "give either a table, or --point"),
        ("path path.csv --point 0,0", "give either a table, or --point"),
        ("path --point 0,0 --point 1,1,90", "every --point must be x,y, or every one x,y,phi1"),
        ("poses --pose 0,0", "every --pose must be x,y,angle"),
        ("poses --pose 0,a,0", "is not a number"),
    ],
)
def test_mistakes_name_their_cause(cli, words, cause):
    status, _, err = cli("synthesize", *words.split())
    assert status == 2 and cause in err
