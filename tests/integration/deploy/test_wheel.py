import subprocess
import sys
import zipfile

from tests.harness.command import CHECKOUT, environment, rows


def test_the_wheel_alone_plays_the_demo_where_there_is_no_rabbitmq(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path]
    subprocess.run([*build, CHECKOUT], check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")

    # With -S the checkout's editable install is out of sight; only its dependencies are named.
    dependencies = [folder for folder in sys.path if folder.endswith("site-packages")]
    search_path = ":".join([str(tmp_path / "site"), *dependencies])
    done = subprocess.run(
        [sys.executable, "-S", "-m", "gridswap_cli", "demo"],
        cwd=tmp_path,
        env=environment() | {"PYTHONPATH": search_path, "PATH": ""},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "embedded broker" in done.stderr
    assert set(rows(tmp_path / "gridswap-demo/settlement.csv", "status")) == {("settled",)}
    assert "<svg" in (tmp_path / "gridswap-demo/report.html").read_text(encoding="utf-8")
