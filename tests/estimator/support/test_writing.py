import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from estimator import ShallowqError
from estimator.support import writing
from estimator.support.writing import require_disk, staged, write_text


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


def files(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def refuse(*_):
    raise OSError(errno.EPERM, "planted")


@pytest.mark.parametrize("before", [None, "old"])
def test_the_slower_of_two_writers_is_refused_unless_they_agree(tmp_path, before):
    a, b = tmp_path / "a", tmp_path / "b"
    if before:
        write_text(b, before)
    with pytest.raises(ShallowqError, match="b: another program"), staged(a, b):
        write_text(b, "first")
    assert files(tmp_path) == {"b": "first"}
    with staged(a, b) as [_, draft]:
        write_text(b, "same")
        draft.write_text("same")
    assert files(tmp_path) == {"a": "", "b": "same"}


@pytest.mark.parametrize("links", [True, False])
def test_without_locks_a_new_name_still_goes_to_one_writer(tmp_path, monkeypatch, links):
    place = writing._Output.place

    def overtaken(output):
        (tmp_path / "b").write_text("theirs")
        place(output)

    monkeypatch.setattr(writing._Output, "place", overtaken)
    if not links:
        monkeypatch.setattr(os, "link", refuse)
    with pytest.raises(ShallowqError, match="b: another program"), staged(tmp_path / "a", tmp_path / "b"):
        pass
    assert files(tmp_path) == {"b": "theirs"}


@pytest.mark.parametrize("exclusive", [True, False])
def test_of_racing_writers_one_wins_both_files(tmp_path, exclusive):
    paths, ready = [tmp_path / "a", tmp_path / "b"], threading.Barrier(4, timeout=60)
    for path in [] if exclusive else paths:
        path.write_text("old")

    def write(text):
        with staged(*paths, exclusive=exclusive) as drafts:
            for draft in drafts:
                draft.write_text(text)
            ready.wait()
        return text

    with ThreadPoolExecutor(4) as pool:
        runs = [pool.submit(write, text) for text in "1234"]
    [winner] = [run.result() for run in runs if not isinstance(run.exception(), ShallowqError)]
    assert files(tmp_path) == {"a": winner, "b": winner}


def test_names_that_the_file_system_takes_for_one_are_refused(tmp_path, monkeypatch):
    create = os.open

    def folding(path, *rest, **options):
        return create(Path(path).with_name(Path(path).name.lower()), *rest, **options)

    monkeypatch.setattr(os, "open", folding)
    with pytest.raises(ShallowqError, match="named twice"), staged(tmp_path / "key", tmp_path / "Key"):
        pass
    assert files(tmp_path) == {}


def test_links_are_followed_and_permissions_kept(tmp_path):
    (real := tmp_path / ("λ" * 127)).touch(0o640)
    (tmp_path / "soft").symlink_to(real)
    write_text(tmp_path / "soft", "new")
    assert (tmp_path / "soft").is_symlink() and (real.read_text(), real.stat().st_mode & 0o777) == (
        "new",
        0o640,
    )
    (tmp_path / "hard").hardlink_to(real)
    with pytest.raises(ShallowqError, match="named twice"), staged(tmp_path / "soft", tmp_path / "hard"):
        pass
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(ShallowqError, match="loop: Too many levels"):
        write_text(tmp_path / "loop", "")


def test_streams_are_written_into(tmp_path):
    (log := tmp_path / "log").write_text("old ")
    with open(log, "a") as file:
        (tmp_path / "stdout").symlink_to(f"/dev/fd/{file.fileno()}")
        write_text(tmp_path / "stdout", "new")
    assert log.read_text() == "old new"
    with pytest.raises(ShallowqError, match="Bad file descriptor"):
        write_text(tmp_path / "stdout", "")
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_text(pipe, "text")
        assert reader.read() == "text" and pipe.is_fifo()


def test_a_key_is_not_appended_to(tmp_path, data):
    (key := tmp_path / "key").write_bytes((data / "version-1/image-secret.json").read_bytes())
    with open(key, "a") as file, pytest.raises(ShallowqError, match="holds a key"):
        write_text(f"/dev/fd/{file.fileno()}", "text")
