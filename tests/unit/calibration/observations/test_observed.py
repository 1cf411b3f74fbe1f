"""A kind of observation is one class."""

import pytest

import fcsm
from fcsm.calibration.observations.observed import KINDS
from fcsm.calibration.observations.series import Total
from tests.support.data import ROOT

RECIPE = """parameters = "guess"
series.young = { file = "young.csv", column = "tonnes" }
observations.young = { kind = "immature_biomass", series = "young", sd = 0.05 }
free.larval_crowding.names = "roach"
"""


def test_a_new_class_is_read_predicted_and_fitted(small, tmp_path, request):
    class ImmatureBiomass(Total, kind="immature_biomass"):
        def _by_year(self, run):
            return run.yearly("biomass") - run.yearly("ssb")

    request.addfinalizer(lambda: KINDS.pop("immature_biomass"))
    truth = fcsm.run(small, end_year=small.settings.reference_year).isel(scenario=0).sel(species=["roach"])
    (truth.biomass - truth.ssb).to_series().rename("tonnes").to_csv(tmp_path / "young.csv")
    crowding = small["roach"].larval_crowding
    fcsm.save_parameters(
        small.with_values({"roach": {"larval_crowding": 1.5 * crowding}}), tmp_path / "guess"
    )
    (tmp_path / "fit.toml").write_text(RECIPE)
    fit = fcsm.calibrate(tmp_path / "fit.toml", threads=1)
    assert fit.parameters["roach"].larval_crowding == pytest.approx(crowding, rel=0.01)
    assert list(fit.fit.kind) == ["immature_biomass"]


def test_the_manual_lists_every_kind():
    manual = (ROOT / "docs/calibration.md").read_text(encoding="utf-8")
    assert len(KINDS) >= 14
    assert [kind for kind in KINDS if f"`{kind}`" not in manual] == []
