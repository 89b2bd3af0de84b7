"""How much a file of tables may hold, so that a small one cannot take minutes or gigabytes."""

from pathlib import Path

from scenes.errors import InputError

MOST_NUMBERS = 200_000_000
MOST_COLUMNS = 16_384
_HARMLESS = 30_000_000  # bytes or numbers
_TIGHTEST = 200  # measurements pack about tenfold, and one repeated value a thousandfold


def require_room(path: Path, numbers: int, unpacked: int = 0) -> None:
    """For so many numbers, which take so many bytes once `unpacked`."""
    if max(numbers, unpacked // 8) > MOST_NUMBERS:
        raise InputError(f"{path}: it holds over {MOST_NUMBERS:,} numbers. Split it.")
    size = max(numbers, unpacked)
    if size > _HARMLESS and size > _TIGHTEST * path.stat().st_size:
        raise InputError(
            f"{path}: it unpacks to {size // 10**6:,} MB or more, over {_TIGHTEST} times its size, "
            "so its numbers are nearly all empty or the same. Save only what was measured."
        )


def require_few_columns(path: Path, count: int) -> None:
    if count > MOST_COLUMNS:
        raise InputError(
            f"{path}: it has over {MOST_COLUMNS:,} columns. Give each instant a row, and each "
            "signal a column."
        )
