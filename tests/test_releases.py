"""What a release offered is still there."""

from support import cases
from surface import surface

RELEASES = ("644a605", "5c48971")


def test_the_names_flags_keys_and_columns_of_every_release(tmp_path):
    today = surface(tmp_path)
    for release in RELEASES:
        for part, released in cases(f"release_{release}").items():
            assert released, (release, part)
            assert set(released) - set(today[part]) == set(), (release, part)
