"""The mark of a target that the product is known to miss."""

import pytest


def missed(reason):
    """A strict xfail: when the target is met, the test says so, and the mark is then removed."""
    return pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason)
