"""Limits on what users type, which files and flags share."""

LARGEST_SEED = 2**31 - 1
RATES = (1e-3, 1e6)  # hertz
UNITS_HELP = (
    "of the files that are not in metres: mm, cm or in; or each one's, as mesh=mm,contacts=m"
)
