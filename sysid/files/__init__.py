"""Read measured records from files as people save them. See docs/how-to/files.md."""

from ..record import Record
from .reading import read_record, read_records

__all__ = ["Record", "read_record", "read_records"]
