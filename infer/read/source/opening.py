"""From a path, standard input or an archive to plain bytes on disk."""

import bz2
import gzip
import lzma
import os
import sys
import tarfile
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from infer.data import limits
from percolation.errors import InputError, listing, suggestion

BLOCK = 2**20
_COMPRESSIONS: dict[bytes, tuple[str, Callable[[IO[bytes]], Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh91AY": ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}


@dataclass(frozen=True, eq=False)
class Source:
    """`name` is what the user called it, and `suffix` the extension under any compression or `archive`."""

    name: str
    path: Path
    suffix: str
    compression: str = ""
    archive: "Source | None" = None

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    def head(self, size: int = 4096) -> bytes:
        with self.path.open("rb") as file:
            return file.read(size)

    def rewritten(self, blocks: Iterable[bytes], **changes: Any) -> "Source":
        """The same input with new content, in a temporary file that lasts as long as the result."""
        handle, name = tempfile.mkstemp(prefix="featperc-")
        fields: dict[str, Any] = {"name": self.name, "suffix": self.suffix, "compression": self.compression} | changes
        copy = Source(path=Path(name), **fields)
        weakref.finalize(copy, os.unlink, name)
        with open(handle, "wb") as file:
            file.writelines(blocks)
        return copy


def open_source(given: str | os.PathLike[str]) -> Source:
    """`-` is standard input, and `archive.zip/member` a file inside an archive."""
    name, path = os.fspath(given), Path(given).expanduser()
    source = Source(name, path.absolute(), path.suffix.lower())
    try:
        if name == "-":
            return _decompressed(source.rewritten(_blocks(sys.stdin.buffer), name="standard input"))
        if path.is_dir():
            raise InputError(f"{name} is a folder. Name a file in it: {listing(sorted(os.listdir(path)))}.")
        if not path.exists():
            outer = next((parent for parent in path.parents if parent.is_file()), None)
            if outer is not None:
                return extract(open_source(outer), path.relative_to(outer).as_posix())
            near = suggestion(path.name, os.listdir(path.parent)) if path.parent.is_dir() else ""
            raise InputError(f"There is no file {name}.{near}")
        if not path.is_file():  # a pipe can be read only once
            with path.open("rb") as pipe:
                source = source.rewritten(_blocks(pipe))
        return _decompressed(source)
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}.") from None


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: stream.read(BLOCK), b"")


@contextmanager
def damage_reported(name: str, kind: str) -> Iterator[None]:
    """Parsers of other libraries fail in many ways on a damaged file, Rust panics among them."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{name} is damaged, cut off, or not valid {kind}: {cause}.") from None


def require_sane_growth(name: str, packed: int, unpacked: int) -> None:
    allowed = min(max(limits.FREE_UNPACKED_BYTES, limits.UNPACKED_RATIO * packed), limits.UNPACKED_BYTES)
    if unpacked > allowed:
        raise InputError(
            f"{name} unpacks to more than {allowed:,} bytes, the limit for a file of its size. "
            "If that is right, unpack it yourself."
        )


def _decompressed(source: Source) -> Source:
    head = source.head(8)
    if not head:
        raise InputError(f"{source.name} is empty.")
    for magic, (kind, opener) in _COMPRESSIONS.items():
        if head.startswith(magic):
            with damage_reported(source.name, kind), source.path.open("rb") as packed, opener(packed) as plain:
                inner = PurePosixPath(source.name.lower().removesuffix(source.suffix)).suffix
                return source.rewritten(_bounded(source.name, packed, plain), suffix=inner, compression=kind)
    return source


def _bounded(name: str, packed: IO[bytes], plain: IO[bytes]) -> Iterator[bytes]:
    for block in _blocks(plain):
        require_sane_growth(name, packed.tell(), plain.tell())
        yield block


def members(source: Source) -> list[str] | None:
    """The files in a zip or tar archive, or None if this is no archive."""
    head = source.head(512)
    with damage_reported(source.name, "zip or tar"):
        if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with zipfile.ZipFile(source.path) as archive:
                entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            require_sane_growth(source.name, source.size, sum(entry.file_size for entry in entries))
            names = [entry.filename for entry in entries]
        elif head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:100]:
            with tarfile.open(source.path) as tar:
                names = [entry.name for entry in tar if entry.isfile() and not entry.issparse()]
        else:
            return None
    return [name for name in names if not PurePosixPath(name).name.startswith(".") and "__MACOSX" not in name]


def extract(source: Source, member: str) -> Source:
    names = members(source) or []
    if member not in names:
        raise InputError(f"{source.name} holds no file {member!r}.{suggestion(member, names)}")
    changes = {"name": f"{source.name}/{member}", "suffix": PurePosixPath(member).suffix.lower(), "archive": source}
    with damage_reported(source.name, "zip or tar"):
        if source.head(2) == b"PK":
            with zipfile.ZipFile(source.path) as archive, archive.open(member) as stream:
                return _decompressed(source.rewritten(_blocks(stream), compression="zip", **changes))
        with tarfile.open(source.path) as tar:
            inner = tar.extractfile(member)
            assert inner is not None  # `members` lists regular files only
            return _decompressed(source.rewritten(_blocks(inner), compression="tar", **changes))
