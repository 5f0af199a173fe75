import numpy as np
import pytest
from simstudy.scenarios.austin.shared_arrays import shared_array


@pytest.fixture
def made(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return []


def fetch(made, size):
    return shared_array(lambda: made.append(size) or np.arange(float(size)), size).tolist()


def test_an_array_is_made_once_for_each_address(made):
    assert [fetch(made, size) for size in (2, 3, 2)] == [[0, 1], [0, 1, 2], [0, 1]]
    assert made == [2, 3]


@pytest.mark.parametrize("length", [0, 50, -8])
def test_a_file_that_is_cut_short_is_made_again(length, made, tmp_path):
    fetch(made, 3)
    (file,) = tmp_path.rglob("*.npy")
    file.write_bytes(file.read_bytes()[:length])
    assert fetch(made, 3) == [0, 1, 2]


def test_no_cache_folder_is_needed(made, tmp_path):
    (tmp_path / "cache").write_text("a file")
    assert fetch(made, 2) == [0, 1]
