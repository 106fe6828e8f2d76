import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile
from functools import partial
from pathlib import Path

import pytest

from mincut import InputError
from mincut.base import text
from mincut.base.files import check_writable, write_whole

CONTENT = "NAME: Zürich\n1 2\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_saved_forms(write, ending, encoding, pack):
    path = write(pack(CONTENT.replace("\n", ending).encode(encoding)))
    assert text.read_text(path).lines == ["NAME: Zürich", "1 2", ""]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n", "empty"),
        (bytes(range(256)), "binary"),
        (b"\n<!DOCTYPE html><html>", "HTML"),
        (gzip.compress(b"1 2 3" * 99, mtime=0)[:-12], "packed data is damaged"),
    ],
)
def test_files_that_are_not_data(write, content, message):
    with pytest.raises(InputError, match=f"input.txt: .*{message}"):
        text.read_text(write(content))


@pytest.mark.parametrize(
    "content", [",€É;Ñ", "\x1b[1mÀÉÎ 1 2", "Веми 👩 ✅ ℃", "[[0,1],[1,0]]", "|--|"]
)
def test_utf8_is_never_taken_for_a_code_page(write, content):
    assert text.read_text(write(content)).content == content + "\n"


def test_utf16_without_its_mark_needs_its_name(write):
    path = write(CONTENT.encode("utf-16-le"))
    with pytest.raises(InputError, match="--encoding"):
        text.read_text(path)
    assert text.read_text(path, "utf-16-le").content == CONTENT


def test_missing_paths_and_directories(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            text.read_text(path)


def zipped(block, times):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a", "w") as member,
    ):
        for _ in range(times):
            member.write(block)
    return stream.getvalue()


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, partial(lzma.compress, preset=0), None]
)
def test_an_expanding_file_is_refused_without_being_kept(write, pack):
    path = write(pack(b"0" * 2**24) * 17 if pack else zipped(b"0" * 2**24, 17))
    tracemalloc.start()
    with pytest.raises(InputError, match="limit of 256 MiB"):
        text.read_text(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**24


def test_a_failed_write_leaves_the_old_file(write, monkeypatch):
    path = write("old")

    def full_disk(self, data):
        self.write_text("ne")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(InputError, match="No space"):
        write_whole(path, "new")
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_unwritable_paths(tmp_path):
    for path in (tmp_path, tmp_path / "absent" / "out"):
        with pytest.raises(InputError, match="cannot write"):
            check_writable(path)
