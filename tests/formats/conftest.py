import pytest

import kforest


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file, and returns its path."""

    def save(content, name="graph"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(saved):
    """`kforest.read` on the contents of files whose names do not tell the format."""

    def read_contents(graph, demands=None, **options):
        second = None if demands is None else saved(demands, "demands")
        return kforest.read(saved(graph), second, **options)

    return read_contents


@pytest.fixture
def refusal(read):
    """The message with which reading fails. It is one line."""

    def message(*contents, **options):
        with pytest.raises(kforest.InputError) as caught:
            read(*contents, **options)
        assert "\n" not in str(caught.value)
        return str(caught.value)

    return message
