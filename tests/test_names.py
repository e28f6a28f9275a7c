"""Each class name has one meaning in the whole product."""

import re
from collections import defaultdict
from pathlib import Path

import orchestrator


def test_no_class_name_stands_twice():
    root, places = Path(orchestrator.__file__).parent, defaultdict(list)
    for path in root.rglob("*.py"):
        for name in re.findall(r"(?m)^ *class (\w+)[(:]", path.read_text()):
            places[name].append(str(path.relative_to(root)))
    assert places["Topology"] == ["topology/model.py"]
    assert {name: files for name, files in places.items() if len(files) > 1} == {}
