import subprocess
import sys

import pytest

from gridswap_tools.network.extra import LIBRARIES

WITHOUT_EXTRA = f"""
import sys
sys.modules.update(dict.fromkeys({LIBRARIES}))
from gridswap_cli.main import main
main()
"""


@pytest.mark.parametrize("command", ["import example out", "play . --out out"])
def test_without_the_extra_a_command_prints_the_line_that_installs_it(tmp_path, command):
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_EXTRA, "network", *command.split()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert done.stderr.endswith('\n  pip install ".[network]"\n')
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()
