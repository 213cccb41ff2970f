import pytest

from gridswap.settings_files import read_rulebook
from gridswap_deploy.live.data_folder import DataFolder
from tests.harness.command import CHECKOUT


def test_a_new_data_folder_has_safeguards(tmp_path):
    folder = DataFolder(tmp_path)
    folder.begin_market()
    assert read_rulebook(folder.market_file).safeguards


def test_a_folder_in_which_a_market_has_run_keeps_its_policy(tmp_path):
    (tmp_path / "setup.json").write_text("{}")
    DataFolder(tmp_path).begin_market()
    assert not (tmp_path / "market.toml").exists()


def test_settings_that_the_user_put_there_are_kept(tmp_path):
    (tmp_path / "market.toml").write_text('matching = "A"')
    DataFolder(tmp_path).begin_market()
    assert (tmp_path / "market.toml").read_text() == 'matching = "A"'


@pytest.mark.parametrize("deployment", ["compose", "kubernetes"])
def test_a_new_deployment_has_safeguards(deployment):
    assert read_rulebook(CHECKOUT / "deploy" / deployment / "market.toml").safeguards


def test_a_folder_without_the_registry_key_gains_it_once_and_keeps_the_others(tmp_path):
    before, file = DataFolder(tmp_path).keys(), tmp_path / "keys.env"
    file.write_text(file.read_text().partition("\nGRIDSWAP_REGISTRY_SECRET_KEYS")[0])
    after = DataFolder(tmp_path).keys()
    assert DataFolder(tmp_path).keys() == after
    assert [name for name in after if after[name] != before[name]] == ["registry_secret_keys"]
