"""The one place that opens a file: unpacking, decoding, limits, and notes for the user."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from .._runtime.progress import Advance, no_progress

# Large enough to hide Python's overhead, small enough to stay in the cache.
BLOCK_BYTES = 1 << 21
# Room for the METIS row of a node with four million neighbours.
LONGEST_LINE = 1 << 25
# Beyond its first 128 MiB an archive may expand 200-fold. Edge lists expand 3- to 30-fold.
FREE_EXPANSION = 1 << 27
MOST_EXPANSION = 200
# Archives inside archives, as in a zip of a gzip file.
_MOST_LAYERS = 3

_ZIP = b"PK\x03\x04"
_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\0": lzma.open}
_STREAMS |= {b"BZh%d%s" % (n, x): bz2.open for n in range(1, 10) for x in (b"1AY&", b"\x17rE8")}
_ARCHIVE_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_ARCHIVE_ERRORS = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@dataclass(frozen=True)
class Note:
    """Something that the reader assumed. A warning is one that the user may want to overrule."""

    text: str
    warning: bool = False


class _Counted(io.FileIO):
    """A file that counts the bytes taken from it."""

    taken = 0

    def readinto(self, buffer: Any) -> int:
        count = super().readinto(buffer) or 0
        self.taken += count
        return count


def _is_aside(member: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(member.filename.lower())
    return (
        member.is_dir()
        or "__macosx" in path.parts
        or path.name.startswith((".", "readme", "license", "licence", "meta."))
    )


class Source:
    """An open file, which is read once from start to end, so a pipe will do."""

    def __init__(self, path: Path, encoding: str | None, advance: Advance) -> None:
        self.path = path
        self.name = path.name.lower()  # without the suffixes of archives
        self.notes: list[Note] = []
        self.line = 1  # where the next block begins, as far as the parser has said
        self.exhausted = False  # the last block has been handed out
        self.npz: zipfile.ZipFile | None = None
        self._encoding = encoding
        self._advance = advance
        self._reported = self._expanded = 0

    def note(self, text: str, warning: bool = False) -> None:
        """Record an assumption."""
        self.notes.append(Note(text, warning))

    def error(self, text: str, line: int | None = None) -> ValueError:
        """An error that names the file and the line."""
        return ValueError(f"{self.path}{f', line {line}' if line else ''}: {text}")

    def open(self, stack: ExitStack) -> None:
        """Open the file and the archives around its content, which are known by their bytes."""
        self._file = stack.enter_context(_Counted(self.path))
        stream: Any = stack.enter_context(io.BufferedReader(self._file))
        for layer in range(_MOST_LAYERS):
            with self.unpacking():
                lead = stream.peek(8)
                opener = next((f for magic, f in _STREAMS.items() if lead.startswith(magic)), None)
                if opener:
                    stream = stack.enter_context(opener(stream))
                elif lead.startswith(_ZIP) and layer == 0:
                    archive = stack.enter_context(zipfile.ZipFile(stream))
                    if any(name.endswith(".npy") for name in archive.namelist()):
                        self.npz = archive
                        return
                    stream = stack.enter_context(archive.open(self._choose_member(archive)))
                else:
                    break
        self._stream = stream
        while self.name.endswith(_ARCHIVE_SUFFIXES):
            self.name = self.name.rpartition(".")[0]

    def _choose_member(self, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
        if "[Content_Types].xml" in archive.namelist():
            raise self.error("this is a spreadsheet or a document. Save the table as CSV.")
        members = [member for member in archive.infolist() if not _is_aside(member)]
        if len(members) != 1:
            names = ", ".join(repr(member.filename) for member in members[:5])
            raise self.error(
                f"the archive holds {len(members)} data files ({names}), not one. Unpack it and "
                "name the one to read."
            )
        if members[0].flag_bits & 1:
            raise self.error("the archive is encrypted. Unpack it first.")
        self.name = PurePosixPath(members[0].filename).name.lower()
        self.note(f"Read {members[0].filename!r} from the archive.")
        return members[0]

    @contextmanager
    def unpacking(self) -> Iterator[None]:
        """Give one clear error for the many ways in which an archive fails."""
        try:
            yield
        except (*_ARCHIVE_ERRORS, OSError) as error:
            if getattr(error, "errno", None):
                raise
            raise self.error(f"the archive is truncated or damaged ({error}).") from None

    def check_expansion(self, expanded: int, packed: int) -> None:
        """Refuse an archive that expands as no graph does."""
        if expanded > FREE_EXPANSION + MOST_EXPANSION * packed:
            raise self.error(
                f"the archive expands more than {MOST_EXPANSION}-fold, which is the limit. If it "
                "really holds a graph, unpack it first."
            )

    def _read(self) -> bytes:
        with self.unpacking():
            block: bytes = self._stream.read(BLOCK_BYTES)
        self._expanded += len(block)
        self.check_expansion(self._expanded, self._file.taken)
        self._advance(self._file.taken - self._reported)
        self._reported = self._file.taken
        return block

    @cached_property
    def _text(self) -> Iterator[bytes]:
        return filter(None, self._decode())

    @cached_property
    def head(self) -> bytes:
        """The first block, from which the format and the layout are told."""
        return next(self._text, b"")

    def blocks(self) -> Iterator[bytes]:
        """The content as UTF-8, in blocks that may end anywhere."""
        if self.head:
            yield self.head
        yield from self._text

    def _decode(self) -> Iterator[bytes]:
        block = self._read()
        if block[257:262] == b"ustar" and b"\0" in block[:257]:
            raise self.error("this is a tar archive. Unpack it and name the file to read.")
        encoding = self._marked_encoding(block)
        guessing = encoding is None
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
        while True:
            following = self._read()
            text, held = block, decoder.getstate()[0]
            if encoding or held or not block.isascii():
                try:
                    text = decoder.decode(block, not following).encode()
                except UnicodeError as error:
                    block = held + block
                    # Valid UTF-8 beside invalid is damage, or a code page that we cannot name.
                    if not guessing or not block.decode(errors="ignore").isascii():
                        raise self._encoding_error(error, encoding) from None
                    encoding, guessing = "cp1252", False
                    decoder = codecs.getincrementaldecoder(encoding)()
                    self.note(
                        "The file is not UTF-8, so it was read as Windows-1252. If labels look "
                        "wrong, name its code page, as in encoding='cp1251'.",
                        warning=True,
                    )
                    text = self._decode_western(block)
                guessing = guessing and text.isascii()
                text = text.replace(b"\n" + codecs.BOM_UTF8, b"\n")  # where files were joined
            if b"\0" in text:
                raise self.error(
                    "it holds zero bytes, so it is damaged, or not a graph in a known format. For "
                    "UTF-16 without a byte-order mark, pass encoding='utf-16-le'.",
                    self.line + text.partition(b"\0")[0].count(b"\n"),
                )
            if not following:
                self.exhausted = True
                yield text.removesuffix(b"\x1a")  # the end-of-file mark of DOS
                return
            yield text
            block = following

    def _decode_western(self, block: bytes) -> bytes:
        try:
            return block.decode("cp1252").encode()
        except UnicodeError as error:
            raise self._encoding_error(error, None) from None

    def _marked_encoding(self, block: bytes) -> str | None:
        for mark, encoding in _BYTE_ORDER_MARKS.items():
            if block.startswith(mark):
                return encoding
        if self._encoding:
            return self._encoding
        even, odd = block[:256:2], block[1:256:2]
        for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
            if 2 * high.count(0) > len(high) and 0 not in low:
                return encoding
        declaration = block[:200].partition(b"?>")[0].replace(b"'", b'"')
        if declaration.startswith(b"<?xml") and b'encoding="' in declaration:
            declared = declaration.partition(b'encoding="')[2].partition(b'"')[0].decode("latin-1")
            try:
                ascii_based = "<".encode(declared) == b"<"
            except LookupError:
                raise self.error(f"it declares the unknown encoding {declared!r}.") from None
            if ascii_based and codecs.lookup(declared).name != "utf-8":
                return declared
        return None

    def _encoding_error(self, error: UnicodeError, encoding: str | None) -> ValueError:
        before = getattr(error, "object", b"")[: getattr(error, "start", 0)]
        return self.error(
            f"this is not valid {encoding or 'UTF-8'} text. Name its encoding, as in "
            "encoding='cp1252'.",
            self.line + before.count(b"\n"),
        )


@contextmanager
def open_source(
    path: str | os.PathLike[str], encoding: str | None = None, advance: Advance = no_progress
) -> Iterator[Source]:
    """Open ``path``. ``advance`` is told how many of its bytes were read."""
    source = Source(Path(path), encoding, advance)
    with ExitStack() as stack:
        source.open(stack)
        yield source
