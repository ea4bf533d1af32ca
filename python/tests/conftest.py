import pytest
from common import BUBBLE


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, which holds `bubble.toml`."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bubble.toml").write_text(BUBBLE)
