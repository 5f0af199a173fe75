"""The cache of compiled kernels, with a kernel of the test's own."""

import runpy
from pathlib import Path

import pytest
from numba.core.codegen import JITCPUCodegen
from numba.core.event import install_recorder

SOURCE = "from simstudy.numerics.kernels.jit import kernel\n@kernel\ndef twice(x): return 2 * x\n"


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Whether a new process would compile the kernel. It must give the right value."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    Path("doubling.py").write_text(SOURCE)

    def run():
        twice = runpy.run_path(str(tmp_path / "doubling.py"), run_name="runpy")["twice"]
        with install_recorder("numba:compile") as compiled:
            assert twice(1.5) == 3
        return bool(compiled.buffer)

    return run


def test_a_damaged_kernel_is_compiled_again(compiles):
    assert compiles() and not compiles()
    (file,) = Path().rglob("*.nbc")
    sound = file.read_bytes()
    for content in (b"", sound[:-9], sound[:900] + bytes([sound[900] ^ 1]) + sound[901:]):
        file.write_bytes(content)
        assert compiles() and not compiles()


def test_each_type_of_cpu_has_its_own_file(compiles, monkeypatch):
    assert compiles()
    (ours,) = Path().rglob("*.nbc")
    with monkeypatch.context() as other:
        other.setattr(JITCPUCodegen, "magic_tuple", lambda self: ("another", "cpu", ""))
        assert compiles() and not compiles()
    assert not compiles()
    (theirs,) = set(Path().rglob("*.nbc")) - {ours}
    theirs.replace(ours)
    assert compiles()
