import ast
from pathlib import Path

import scanengine as se

LAYERS = ["cli", "plots", "study", "scan", "mechanism", "kernels"]


def test_imports_run_one_way():
    for place, layer in enumerate(LAYERS):
        for source in (Path(se.__file__).parent / layer).glob("*.py"):
            for node in ast.walk(ast.parse(source.read_text("utf-8"))):
                if isinstance(node, ast.ImportFrom) and node.level == 2:
                    assert node.module.split(".")[0] not in LAYERS[: place + 1], source
                if isinstance(node, ast.Import | ast.ImportFrom) and layer != "kernels":
                    assert "numba" not in ast.unparse(node), source


def test_the_kernels_agree_with_the_declarations():
    from scanengine.kernels import criteria, linkage
    from scanengine.mechanism.variables import CRITERIA, LINKAGE_TYPES

    assert [getattr(linkage, name.upper()) for name in LINKAGE_TYPES] == list(range(len(LINKAGE_TYPES)))
    assert set(criteria.ROWS) == set(CRITERIA)
