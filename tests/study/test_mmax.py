import numpy as np
import pytest

from baotin_study.seismicity.gumbel import fit_gumbel, reduced_variate
from baotin_study.seismicity.network import fit_network
from tests.support import study
from tests.support.study import data, result

RANKS = np.arange(1, 41) / 41


@pytest.mark.parametrize(
    ("n", "wanted"), [(50, (6.2637, 0.9956)), (100, (5.7026, 0.4739)), (200, (5.4910, 0.3146))]
)
def test_kijko_agrees_with_openquake(n, wanted):
    found = result("mmax", "--n", n, "--mc", 2.6, "--largest", 5.3, "--b", 0.67, "--b-error", 0.1)
    assert (found["kijko"]["mmax"], found["kijko"]["mmax_error"]) == pytest.approx(wanted, abs=2e-4)


def test_kijko_on_isc_gem():
    found = result("mmax", data("catalogues/iscgem_north_indochina.csv"), "--mc", 5.8)
    inputs = [found[key] for key in ("n", "largest", "b", "b_error")]
    assert inputs == pytest.approx([77, 7.3, 0.9108, 0.0843], abs=1e-4)
    assert list(found["kijko"].values()) == pytest.approx([7.4389, 0.2860], abs=2e-4)


def test_no_finite_answer_is_said(tmp_path):
    words = ["--n", 2325, "--mc", 3, "--largest", 5.8, "--b", 1.3484, "--b-error", 0.0254]
    assert "no finite solution" in study.text("mmax", *words, "--plot", tmp_path / "k.png")
    assert study.is_drawn(tmp_path / "k.png")
    assert "all of --n" in study.refusal("mmax", *words[2:])


def test_gumbel_law_and_its_exact_quantiles():
    law = np.exp(-np.exp(-reduced_variate(np.array([3.0, 4, 5]), 1.5, 3, 5.47)))
    assert law == pytest.approx([0.37694, 0.81989, 0.97512], abs=1e-5)
    tail = np.exp(-1.5 * 5.47)
    fit = fit_gumbel(-np.log(tail - np.log(RANKS) * (1 - tail) * np.exp(-1.5 * 3)) / 1.5)
    assert (fit.beta, fit.u, fit.mmax) == pytest.approx((1.5, 3, 5.47), abs=1e-3)


def test_an_unbounded_law_resolves_no_bound():
    assert fit_gumbel(3 - np.log(-np.log(RANKS)) / 1.5).mmax is None


def test_gumbel_on_isc_gem(tmp_path):
    path = data("catalogues/iscgem_north_indochina.csv")
    words = ["--start", 1921, "--interval-years", 5, "--plot", tmp_path / "g.png"]
    fit = result("mmax", path, *words)["gumbel"]
    assert (fit["intervals"], fit["empty_intervals"]) == (19, 1)
    found = [fit[key] for key in ("beta", "u", "mmax", "correlation")]
    assert found == pytest.approx([1.329, 6.580, 7.350, 0.9838], abs=6e-4)
    assert study.is_drawn(tmp_path / "g.png")


def test_the_network_learns_a_planted_law_and_flags_strange_cells(tmp_path):
    rng = np.random.default_rng(3)
    x = rng.uniform(-1, 1, (100, 2))
    x[-1] = 4
    truth = 5 + np.tanh(2 * x[:, 0]) + 0.5 * x[:, 1] ** 2
    lines = [
        f"{i},{14 + i // 10 / 10},{108 + i % 10 / 10},{a * 1000:.1f},{b:.4f},granite,{m:.4f}"
        for i, ((a, b), m) in enumerate(zip(x, truth, strict=True))
    ]
    lines[80:] = [line.rpartition(",")[0] + "," for line in lines[80:]]
    (tmp_path / "f.csv").write_text("\n".join(["id,lat,lon,gravity,lineaments,rock,Mmax", *lines]))
    files = ["--out", tmp_path / "o.csv", "--plot", tmp_path / "n.png"]
    found = result("mmax", "--features", tmp_path / "f.csv", *files)
    assert found["features"] == ["gravity", "lineaments"] and found["trained"] == 80
    assert found["rmse"] < 0.25 * found["rmse_of_mean"]
    assert [cell["mmax"] for cell in found["cells"][80:99]] == pytest.approx(truth[80:99], abs=0.3)
    assert (
        found["cells"][-1]["outside_training_range"]
        and not found["cells"][0]["outside_training_range"]
    )
    assert len((tmp_path / "o.csv").read_bytes().splitlines()) == 101
    assert study.is_drawn(tmp_path / "n.png")


def test_the_network_shows_no_skill_on_noise():
    rng = np.random.default_rng(4)
    net = fit_network(rng.normal(size=(40, 3)), rng.normal(5, 0.5, 40))
    assert net.rmse > 0.9 * net.rmse_of_mean
