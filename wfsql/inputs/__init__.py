"""Reads files as people save them, and matches categories across files."""

from wfsql.inputs.categories import is_grand_total, match_categories
from wfsql.inputs.files import FILE_OPTIONS, FILE_SUFFIXES, file_fingerprint, is_file_name, open_file
from wfsql.inputs.opened import OpenedFile

__all__ = [
    "FILE_OPTIONS",
    "FILE_SUFFIXES",
    "OpenedFile",
    "file_fingerprint",
    "is_file_name",
    "is_grand_total",
    "match_categories",
    "open_file",
]
