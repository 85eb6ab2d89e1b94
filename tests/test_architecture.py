"""The shape of the code, and the worked examples of docs/architecture.md, applied to a copy of the package."""

import graphlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import grimp

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("npgverify", exclude_type_checking_imports=True, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("npgverify.display") < order.index("npgverify.report.plots")


def test_a_new_method_and_a_new_primitive_are_each_one_addition(tmp_path):
    method, primitive, program = re.findall(r"^```python\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)
    package = shutil.copytree(ROOT / "npgverify", tmp_path / "npgverify")
    (package / "methods/optimistic.py").write_text(method, encoding="utf-8")
    functions = package / "language/functions.py"
    extended = functions.read_text(encoding="utf-8").replace("FUNCTIONS = {\n", "FUNCTIONS = {\n" + primitive)
    functions.write_text(extended, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    result = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert result.stdout.split() == re.findall(r"# (\S+)$", program, re.MULTILINE), result.stderr
