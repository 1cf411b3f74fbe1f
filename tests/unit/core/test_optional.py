"""A library that is not installed gets one message that says what to do."""

import sys

import pytest

import fcsm.assessment
from fcsm.cli.options import connected


def test_an_assessment_without_casadi_points_to_the_other_model(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("fcsm.assessment.state_space")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.delattr(fcsm.assessment, "state_space", raising=False)
    monkeypatch.setitem(sys.modules, "casadi", None)
    with pytest.raises(fcsm.InputError, match=r"needs CasADi.*--model coleraine"):
        fcsm.assess("lowestoft")


def test_a_scheduler_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(fcsm.InputError, match=r"needs dask.*\[cluster\]"), connected("unused"):
        pass
