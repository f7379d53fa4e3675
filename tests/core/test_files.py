import os
import stat

import pytest

from kforest.core.errors import InputError
from kforest.core.files import MARK, replacing, require_own, saving


def write(opener, path, content):
    with opener(path) as file:
        file.write(content)


@pytest.mark.parametrize("opener", [replacing, saving])
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, opener):
    path = tmp_path / "a"
    path.write_bytes(b"old")
    with pytest.raises(KeyError), opener(path) as file:
        file.write(b"half")
        raise KeyError
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_a_private_file_stays_private(tmp_path):
    path = tmp_path / "a"
    path.touch(0o600)
    write(replacing, path, b"new")
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", 0o600)


@pytest.mark.parametrize(("opener", "expected"), [(replacing, b"old"), (saving, b"new")])
def test_only_a_link_that_the_user_named_is_followed(tmp_path, opener, expected):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_bytes(b"old")
    link.symlink_to(target)
    write(opener, link, b"new")
    assert (target.read_bytes(), link.read_bytes()) == (expected, b"new")


def test_a_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(saving, pipe, b"new")
        assert reader.read() == b"new"


def test_only_a_file_with_the_mark_may_be_replaced_unasked(tmp_path):
    path = tmp_path / "a.pdf"
    require_own(path, "give -o")
    path.write_text(f"%PDF /Creator ({MARK})")
    require_own(path, "give -o")
    path.write_text("%PDF /Creator (somebody)")
    with pytest.raises(InputError, match="kforest did not make it; move it, or give -o"):
        require_own(path, "give -o")
