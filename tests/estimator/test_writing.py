import errno

import pytest

from estimator import ShallowqError
from estimator.writing import require_disk, staged, write_text


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, ""), ShallowqError)],
)
def test_a_failure_leaves_the_old_files_and_nothing_else(tmp_path, failure, seen):
    write_text(tmp_path / "old", "kept")
    with pytest.raises(seen), staged(tmp_path / "new", tmp_path / "old") as drafts:
        for draft in drafts:
            draft.write_text("half")
        raise failure
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old": "kept"}


def test_a_private_file_is_private_from_its_creation(tmp_path):
    with staged(tmp_path / "secret", private=[tmp_path / "secret"]) as [draft]:
        assert draft.stat().st_mode & 0o077 == 0
    assert (tmp_path / "secret").stat().st_mode & 0o077 == 0


def test_unusable_destinations_are_refused(tmp_path):
    with pytest.raises(ShallowqError, match="not a regular file"):
        write_text(tmp_path, "")
    with pytest.raises(ShallowqError, match="No such file"):
        write_text(tmp_path / "missing" / "file", "")
    with pytest.raises(ShallowqError, match="named twice"), staged(tmp_path / "a", tmp_path / "." / "a"):
        pass
    with pytest.raises(ShallowqError, match="1 EB of disk"):
        require_disk(tmp_path / "a", 10**18)


@pytest.mark.parametrize(
    "name", ["image-public.json", "image-public.h5", "image-secret.json", "image-secret.h5"]
)
def test_no_other_output_replaces_a_key(tmp_path, data, name):
    (tmp_path / "out").write_bytes(stored := (data / "version-1" / name).read_bytes())
    with pytest.raises(ShallowqError, match="holds a key"):
        write_text(tmp_path / "out", "")
    assert (tmp_path / "out").read_bytes() == stored
