import numpy as np
import pytest

from baotin_edge.errors import InputError
from baotin_hub.shaking.relations import G_GAL, RELATIONS, Conditions, relation
from tests.support.study import data_rows


@pytest.mark.parametrize(
    ("name", "magnitude", "distance_km", "pga_gal"),
    [
        ("xuyen-thanh-1999", 6.2, 20, 185.66),
        ("xiang-gao-1994", 6.2, 20, 123.01),
        ("campbell-bozorgnia-1994", 6.2, 20, 0.127246 * G_GAL),
        ("nguyen-2012", 4.0, 10, 10 ** (-0.987 + 3.0084 - 1 - 0.0475)),
        ("atkinson-2015", 4.0, 99**0.5, 10 ** (-2.376 + 7.272 - 1.8448 - 1.752)),
    ],
)
def test_worked_values(name, magnitude, distance_km, pga_gal):
    assert relation(name).motion(magnitude, distance_km)[0] == pytest.approx(pga_gal, rel=1e-4)


def test_campbell_bozorgnia_agrees_with_openquake():
    rows = data_rows("gmpe/campbell_bozorgnia_1994.csv")
    assert len(rows) == 72
    for row in rows:
        style = "reverse" if row["reverse"] == "1" else "strike-slip"
        at = Conditions(style, row["site"].replace("_", "-"))
        model = relation("campbell-bozorgnia-1994")
        gal, sigma = model.motion(float(row["mw"]), float(row["r_km"]), conditions=at)
        assert gal / G_GAL == pytest.approx(float(row["pga_g"]), rel=1e-4)
        assert sigma == pytest.approx(float(row["sigma_ln"]), abs=1e-3)


@pytest.mark.parametrize("kind", ["interface", "intraslab"])
@pytest.mark.parametrize(("column", "period_s"), [("pga", 0), ("0.30", 0.3), ("1.00", 1)])
def test_youngs_agrees_with_opensha(kind, column, period_s):
    for index, (part, unit) in enumerate((("median", G_GAL), ("sigma", 1))):
        rows = data_rows(f"gmpe/youngs1997_rock_{kind}_{part}.csv")
        keys = ("rup_mag", "dist_rrup", "rup_hypo_depth", column)
        *case, wanted = np.array([[float(row[key]) for row in rows] for key in keys])
        found = relation("youngs-1997").motion(*case, period_s, Conditions(subduction=kind))
        assert found[index] / unit == pytest.approx(wanted, rel=1e-3)


@pytest.mark.parametrize("name", RELATIONS)
@pytest.mark.parametrize("depth_km", [0, 8])
def test_shaking_is_finite_at_the_epicentre_and_falls_away(name, depth_km):
    pga = relation(name).pga_gal(5.0, [0, 10, 50, 300], depth_km)
    assert 10 < pga[0] < 2000 and (np.diff(pga) < 0).all()


def test_ranges_and_names_are_checked():
    model = relation("campbell-bozorgnia-1994")
    assert model.warnings(6, [10, 50]) == []
    size, reach = model.warnings(4, [10, 90])
    assert "Mw 5 and above" in size and "90 km" in reach
    with pytest.raises(InputError, match="PGA only"):
        model.motion(6, 10, period_s=1)
    with pytest.raises(InputError, match="choose xuyen-thanh-1999"):
        relation("nobody-2000")
