import pytest

from tripwise_cli._main import main


@pytest.fixture
def command(platform, capsys, monkeypatch, tmp_path):
    """Runs `tripwise` in `tmp_path` against the platform. Returns its output, or its complaint if it is to fail."""

    def run(*words, status=0):
        assert main(list(map(str, words))) == status, capsys.readouterr().err
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    monkeypatch.setenv("TRIPWISE_SERVER", platform.grpc_address)
    monkeypatch.chdir(tmp_path)
    return run
