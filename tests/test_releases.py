"""What a release offered is still there."""

from support import cases
from surface import surface


def test_the_names_flags_keys_and_columns_of_644a605(tmp_path):
    today = surface(tmp_path)
    for part, released in cases("release_644a605").items():
        assert released and set(released) <= set(today[part]), part
