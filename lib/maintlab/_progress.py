"""The progress bar of long computations."""

from typing import Any

from tqdm import tqdm


def progress(
    description: str, total: float | None = None, unit: str = "it", over: Any = None
) -> tqdm:
    """A bar on standard error that appears after two seconds and clears itself.

    Use it as a context manager, or loop through it to get the items that it is `over`. Setting the
    environment variable ``TQDM_DISABLE=1`` silences it.
    """
    return tqdm(over, description, total, unit=unit, delay=2, leave=False, mininterval=0.5)
