"""Arrow must hold nothing of Python's, or the process may abort as it exits."""

import sys

from rtdsm.parquet import arrow_source


def test_a_source_keeps_no_reference_to_its_bytes():
    content = bytes(range(200))
    before = sys.getrefcount(content)
    source = arrow_source(content)
    after = sys.getrefcount(content)
    assert (after, source.read()) == (before, content)
