"""The IOOS compliance checker's CF suite, which runs offline with its own table of standard names."""

import warnings
from functools import cache

import netCDF4
from compliance_checker.base import BaseCheck
from compliance_checker.suite import CheckSuite


@cache
def _suite():
    suite = CheckSuite()
    suite.load_all_available_checkers()
    return suite


def _messages(result):
    return [*result.msgs, *(message for child in result.children or () for message in _messages(child))]


def cf_findings(path):
    """The checker's errors and warnings for the CF version that the file claims, and checks that crashed."""
    with warnings.catch_warnings(), netCDF4.Dataset(path) as dataset:
        warnings.simplefilter("ignore")
        assert "standard_name_vocabulary" not in dataset.ncattrs(), "the checker would download that table"
        checker = "cf:" + dataset.Conventions.removeprefix("CF-")
        results, crashes = _suite().run_all(dataset, [checker])[checker]
    failed = [each for each in results if each.weight >= BaseCheck.MEDIUM and each.value[0] < each.value[1]]
    return [
        *(f"{each.name}: {message}" for each in failed for message in _messages(each) or ["failed"]),
        *(f"{check} crashed: {error!r}" for check, (error, _) in crashes.items()),
    ]


def assert_cf(path):
    """Fail on any error, warning or crash of `compliance-checker --test cf:VERSION FILE`."""
    findings = cf_findings(path)
    assert not findings, "\n".join([f"{path} does not follow CF:", *findings])
