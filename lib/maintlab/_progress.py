"""The progress bar of long computations."""

from tqdm import tqdm


def progress(description: str, total: float | None = None, unit: str = "it") -> tqdm:
    """A bar on standard error that appears after two seconds and clears itself.

    Use it as a context manager. Setting the environment variable ``TQDM_DISABLE=1`` silences it.
    """
    return tqdm(desc=description, total=total, unit=unit, delay=2, leave=False, mininterval=0.5)
