"""Write files so that a reader, or a crash, sees the old content or the new, never a part."""

import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def atomic(path: str | Path) -> Iterator[BinaryIO]:
    """Open a binary stream that replaces `path` only if the block ends without an error."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise about(path, error) if str(error.filename) == str(draft) else error from None
    finally:
        draft.unlink(missing_ok=True)


def about(path: Path, error: OSError) -> OSError:
    """The same error, about the file that the user knows and not about our draft of it."""
    return type(error)(error.errno, error.strerror, str(path))


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text atomically. A byte of a file name that is not UTF-8 is written escaped."""
    with atomic(path) as stream:
        stream.write(text.encode(errors="backslashreplace"))


def write_json(path: str | Path, content: object) -> None:
    """Write strict JSON (no NaN or Infinity) atomically."""
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")
