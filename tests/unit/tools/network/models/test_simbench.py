import sys

import pandas as pd
import pytest
import simbench

from gridswap.errors import RefusedError
from gridswap_tools.network.models import read_model


def test_a_grid_and_its_profiles_are_those_that_simbench_gives():
    code = "1-MV-rural--2-no_sw"
    model, theirs = read_model(f"simbench:{code}"), simbench.get_simbench_net(code)
    for table in ("bus", "line", "trafo", "switch", "load", "sgen", "storage", "ext_grid"):
        columns = theirs[table].columns.drop("reactive_capability_curve", errors="ignore")
        pd.testing.assert_frame_equal(
            model.net[table][columns], theirs[table][columns], check_dtype=False
        )
    for kind, profiles in theirs.profiles.items():
        pd.testing.assert_frame_equal(model.profiles[kind], profiles)


def test_a_wrong_code_gets_the_nearest_right_one():
    with pytest.raises(RefusedError, match="such as simbench:1-HV-urban--0-no_sw"):
        read_model("simbench:1-HV-urban-0-no_sw")


def test_without_simbench_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "simbench", None)
    with pytest.raises(RefusedError, match="pip install simbench"):
        read_model("simbench:1-HV-urban--0-sw")
