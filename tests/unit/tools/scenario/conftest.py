import shutil

import pytest

from gridswap_tools.scenario.demo_day import write_demo_day


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files") / "demo"
    write_demo_day(folder)
    return folder


@pytest.fixture
def folder(demo_folder, tmp_path):
    """A copy of the demo that a test may spoil."""
    return shutil.copytree(demo_folder, tmp_path / "day")
