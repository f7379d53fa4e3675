import pytest

from kforest.core.validation import round_up_share


@pytest.mark.parametrize(
    ("share", "total", "count"),
    [
        (0.07, 100, 7),
        (5 / 6, 6, 5),
        (0.1 + 0.2, 10, 3),
        (0.3000001, 10, 4),
        (1e-300, 9, 1),
        (0, 9, 0),
    ],
)
def test_only_a_floats_last_digits_are_forgiven(share, total, count):
    assert round_up_share(share, total) == count
