import pytest
from program import ktm


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def thesis(tmp_path_factory):
    """The result file of the whole thesis study."""
    path = tmp_path_factory.mktemp("thesis") / "thesis.h5"
    ktm("run", "thesis-1996", "-o", path)
    return path


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """The result file of a small study with events."""
    path = tmp_path_factory.mktemp("recorded") / "recorded.h5"
    ktm("run", "example", "--replicates", 3, "--set", "record=events", "-o", path)
    return path
