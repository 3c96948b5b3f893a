"""Each statistic once, as SQL that serves Python, the published macros and functions, and compiled SQL."""
