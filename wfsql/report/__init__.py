"""A run as people read it."""

from wfsql.errors import WfsqlError, listing

LANGUAGES = ("en", "es")


def check_language(lang: str) -> None:
    if lang not in LANGUAGES:
        raise WfsqlError(f"there is no report in the language {lang!r}. Choose from: {listing(LANGUAGES)}.")
