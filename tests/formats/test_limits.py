"""A file that asks for too much is refused before anything large is built."""

import gzip
import io
import tracemalloc
import zipfile

import pytest

import kforest
from kforest.formats import limits
from tests.support.sample_files import CSV, GRAPHML, PICKUP_DELIVERY, STP, TNTP, workbook

ENTITIES = '<!DOCTYPE g [<!ENTITY a "1"><!ENTITY b "&a;&a;">]>'


def repacked(change):
    """A workbook whose sheet went through `change`."""
    original, packed = io.BytesIO(workbook(Edges=[[1, 2]])), io.BytesIO()
    with (
        zipfile.ZipFile(original) as old,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return packed.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (STP.replace("Nodes 4", f"Nodes {10**12}"), "limit of 20,000,000"),
        (STP.replace("Edges 4", f"Edges {10**12}"), "the section has 4"),
        (STP.replace("Nodes 4", "Nodes " + "9" * 5000), "below 10^18"),
        (TNTP.replace("NODES> 4", f"NODES> {10**12}"), "limit of 20,000,000"),
        (str(10**12) + PICKUP_DELIVERY[1:], "limit of 3,000"),
        ("[" * 100_000, "nested deeper"),
        ("graph [ " + "a [ " * 100_000, "nested deeper"),
        ("<graphml>" + "<a>" * 100_000, "nested deeper"),
        ("1," * 30_000 + "1\n", "more columns"),
        ('{"edges": [[1, 2, ' + "9" * 5000 + "]]}", "digits"),
        (GRAPHML.replace("<graphml", ENTITIES + "<graphml").replace("1200", "&b;"), "entities"),
    ],
    ids=lambda value: value[:20],
)
def test_too_much_is_refused(refusal, content, cause):
    assert cause in refusal(content)


def test_an_endless_archive_is_not_unpacked(refusal):
    gigabyte = gzip.compress(b"1 2\n" * 2**18) * 1024
    tracemalloc.start()
    message = refusal(gigabyte)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "unpacks to more than" in message
    assert peak < 1.5 * limits.unpacked_limit(len(gigabyte))


def test_workbooks_have_the_same_guards(read, refusal):
    assert read(repacked(lambda sheet: sheet)).arrays.m == 1
    assert "unpacks" in refusal(repacked(lambda sheet: sheet + b" " * limits.FREE_BYTES))
    with_entity = repacked(lambda sheet: ENTITIES.encode() + sheet.replace(b">2<", b">&b;<"))
    assert "workbook is damaged" in refusal(with_entity)


def test_a_huge_file_is_refused_by_its_size(saved):
    with saved(CSV).open("r+b") as file:
        file.truncate(limits.MAX_BYTES + 1)  # sparse, so it takes no space
    with pytest.raises(kforest.InputError, match="larger than the limit of 1024 MiB"):
        kforest.read(file.name)
