"""Reading a list out of JSON, whatever its layout and wherever the blocks end."""

import io
import json

import pytest

from benchmarks.json_stream import items

LIST = [12345, 1.5e30, {"list": [0], "text": 'a"]},'}, [], None]
DOCUMENT = {"before": {"list": [1]}, "number": 100.25, "list": LIST, "after": 1}


@pytest.mark.parametrize("layout", [{"indent": 2}, {"separators": (",", ":")}])
def test_the_items_are_those_of_the_whole_document(layout):
    text = json.dumps(DOCUMENT, **layout)
    for block in range(1, 40):
        assert list(items(io.StringIO(text), "list", block)) == LIST


def test_an_empty_list_has_no_items():
    assert list(items(io.StringIO('{"list": [ ]}'), "list")) == []


@pytest.mark.parametrize("text", ['{"list": [1, 2', '{"other": [1]}', '{"list": 1}', ""])
def test_a_file_that_is_cut_short_or_lacks_the_list_is_refused(text):
    with pytest.raises(ValueError, match="JSON"):
        list(items(io.StringIO(text), "list"))
