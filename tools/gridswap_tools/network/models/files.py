"""Opens a model's files within a size limit, and turns a library's failure into a refusal."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridswap.errors import RefusedError
from gridswap.tables import limits
from gridswap.tables.encoding import as_utf8

PICKLE_SIGNATURES = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))


def bytes_of(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise RefusedError("is not an ordinary file")
        check_size(path.stat().st_size, "is")
        data = path.read_bytes()
    except OSError as error:
        raise RefusedError(f"cannot be read: {error.strerror}") from None
    if data.startswith(PICKLE_SIGNATURES):
        raise RefusedError("is a pickle under another name, and opening one can run any code")
    return data


def check_size(count: int, verb: str) -> None:
    if count > limits.MAX_BYTES:
        raise RefusedError(f"{verb} more than {limits.MAX_BYTES // 1024**2} MB, which is the limit")


def text_of(data: bytes, notes: list[str]) -> str:
    text, assumed = as_utf8(data, "the model")
    notes += (f"the model {note}" for note in assumed)
    return text.decode()


@contextmanager
def refused_as(cause: str) -> Iterator[None]:
    """The converters have no error of their own: a faulty model fails wherever they trip on it."""
    try:
        yield
    except (RefusedError, MemoryError):
        raise
    except Exception as error:
        detail = "".join(filter(str.isprintable, " ".join(str(error).split())))[:200]
        raise RefusedError(f"{cause} ({type(error).__name__}: {detail})") from error
