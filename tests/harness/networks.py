"""The example network, imported once for all the tests that read it."""

import pytest

from gridswap.tables.reader import NO_OPTIONS


@pytest.fixture(scope="session")
def example_folder(tmp_path_factory):
    """Tests share it, so copy it before you change it."""
    # pandapower takes seconds to load, which only these tests should pay.
    from gridswap_tools.network.importing.command import run_import

    folder = tmp_path_factory.mktemp("imported") / "saltmarsh"
    run_import("example", folder, None, NO_OPTIONS)
    return folder


@pytest.fixture(scope="session")
def example_network(example_folder):
    from gridswap_tools.network.folder import read_network

    return read_network(example_folder)
