import ast
from pathlib import Path

import scanengine as se

PACKAGE = Path(se.__file__).parent
LAYERS = [
    ["cli"],
    ["explorer"],
    ["plots"],
    ["synthesis"],
    ["queries"],
    ["scan"],
    ["design"],
    ["points"],
    ["kernels"],
    ["files"],
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}


def test_imports_run_one_way():
    for source in PACKAGE.glob("*/*.py"):
        layer = source.parent.name
        for node in ast.walk(ast.parse(source.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == 2:
                target = node.module.split(".")[0]
                assert target in ("errors", "_version") or DEPTH[target] > DEPTH[layer], source
            if isinstance(node, ast.Import | ast.ImportFrom) and layer != "kernels":
                assert "numba" not in ast.unparse(node), source


def test_the_kernels_agree_with_the_declarations():
    from scanengine.kernels import criteria, linkage
    from scanengine.points.quantities import CRITERIA, LINKAGE_TYPES

    assert [getattr(linkage, name.upper()) for name in LINKAGE_TYPES] == list(range(len(LINKAGE_TYPES)))
    assert set(criteria.RESULTS) >= set(CRITERIA)
