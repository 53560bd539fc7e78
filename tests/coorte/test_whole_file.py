import errno

import pytest

from coorte.whole_file import whole_file
from engine.core.errors import InputError, PassingError


def test_a_full_disk_leaves_the_earlier_file_and_nothing_else(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("earlier")

    def write_half():
        with whole_file(path) as draft:
            draft.write_text("half")
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(PassingError, match=r"table.csv \(No space left on device\)"):
        write_half()
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


def test_a_file_is_replaced_through_its_link_and_stays_private(tmp_path):
    path, link = tmp_path / "table.csv", tmp_path / "latest.csv"
    path.touch(0o600)
    link.symlink_to(path)
    with whole_file(link) as draft:
        draft.write_text("new")
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == (
        "new",
        0o600,
        True,
    )


@pytest.mark.parametrize(("name", "message"), [(".", "not a file"), ("no/such.csv", "its folder")])
def test_a_place_that_cannot_take_a_file_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message), whole_file(tmp_path / name):
        pass
