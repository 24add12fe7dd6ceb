"""A class's name tells a reader which class it is, without a look at the imports."""

import ast
from collections import defaultdict

from tests.support import ROOT


def test_no_two_public_classes_share_a_name():
    files = defaultdict(list)
    for path in sorted((ROOT / "qkdtui").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                files[node.name].append(str(path.relative_to(ROOT)))
    assert files["Network"] == ["qkdtui/domain/plant.py"]
    assert {name: paths for name, paths in files.items() if len(paths) > 1} == {}
