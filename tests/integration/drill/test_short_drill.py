import subprocess
import sys

import pytest

from gridswap_deploy.stack.brokers import installed_rabbitmq
from tests.harness.command import CHECKOUT


@pytest.mark.skipif(not installed_rabbitmq(), reason="it kills a RabbitMQ node of its own")
def test_a_day_under_faults_ends_as_the_quiet_one_does():
    command = [sys.executable, "-m", "tests.integration.drill", "--short"]
    drill = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True)
    assert drill.returncode == 0, drill.stdout + drill.stderr
