import re

import numpy as np
import pytest
import scipy.io

from gridswap.errors import RefusedError
from gridswap.tables import limits
from gridswap_tools.network.models import read_model
from gridswap_tools.network.models.matpower_text import read_case
from tests.harness.network_models import CASE, loadings

IN_OHMS_AND_KW = """
[F_BUS, T_BUS, BR_R, ...
    BR_X] = idx_brch;
Vbase = mpc.bus(1, BASE_KV) * 1e3;  % volts
Sbase = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
%{
mpc.baseMVA = 1;
%}
"""


def read(tmp_path, text):
    (tmp_path / "case.m").write_text(text)
    return read_model(str(tmp_path / "case.m"))


@pytest.mark.parametrize("text", [CASE, CASE.replace(" 33 ", " 0 ").replace(" 11 ", " 0 ")])
def test_the_solved_voltages_meet_the_cases_own_equations(tmp_path, text):
    net = read(tmp_path, text).net
    loadings(net)
    volts = net.res_bus.vm_pu * np.exp(1j * np.radians(net.res_bus.va_degree))
    exported = dict.fromkeys(net.bus.index, 0j)
    for start, end, r, x, b, _, _, _, tap, shift, _ in read_case(text)["branch"]:
        near, far = volts[start] / ((tap or 1) * np.exp(1j * np.radians(shift))), volts[end]
        current = (near - far) / complex(r, x)
        exported[start] += 10 * near * np.conj(current + 0.5j * b * near)
        exported[end] += 10 * far * np.conj(-current + 0.5j * b * far)
    assert [exported[20], exported[35]] == pytest.approx([-1 - 0.2j, 4], abs=1e-6)


def test_a_mat_file_gives_the_same_model_within_a_size_limit(tmp_path, monkeypatch):
    path = tmp_path / "case.mat"
    scipy.io.savemat(path, {"mine": read_case(CASE), "pad": np.zeros(9999)}, do_compression=True)
    assert loadings(read_model(str(path)).net) == loadings(read(tmp_path, CASE).net)
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    with pytest.raises(RefusedError, match="unpacks to more than"):
        read_model(str(path))


def test_the_usual_conversion_from_ohms_and_kw_is_applied():
    case = read_case(CASE + IN_OHMS_AND_KW)
    assert case["branch"][1, 2:4] == pytest.approx([0.02 / 108.9, 0.03 / 108.9])
    assert case["bus"][1, 2:4] == pytest.approx([0.001, 0.0002])
    assert case["baseMVA"] == 10


def test_a_transformer_at_its_nominal_ratio_keeps_its_rating(tmp_path):
    model = read(tmp_path, CASE.replace("1.05 3 1", "0 0 1").replace("0.001 3", "0.001 0"))
    assert list(model.net.trafo.sn_mva) == [10]
    assert "no overload will be found on them: line_0 ('branch 2: 20-35')" in model.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE + "mpc.bus(2, 3) = 5;", "line 17: 'mpc.bus(2, 3) = 5' is code"),
        (CASE + "mpc = scale_load(2, mpc);", "line 17: 'mpc = scale_load(2, mpc)' is code"),
        (CASE.replace("0.9;\n];", "0.9;\n] * 2;"), "line 5: "),
        (CASE.replace("1 0.2", "1 - 0.2"), "bus, row 2: '-' is not a number"),
        (CASE.replace("20 35", "20 36"), "branch 2: the case has no bus 36"),
        (CASE[:200], "line 5: a bracket is never closed"),
        (CASE.replace("0.02 10", "0.02 0").replace("0.001 3", "0.001 9900"), "has no ratings"),
    ],
    ids=range(7),
)
def test_a_case_that_could_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(RefusedError, match=re.escape(message)):
        read(tmp_path, text)
