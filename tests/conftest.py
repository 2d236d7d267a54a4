import sys

import pytest

from jacket_env.cli import main


@pytest.fixture
def jacket(capsys, monkeypatch, tmp_path):
    """Run the command in an empty folder. Returns its exit status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["jacket", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return (stop.value.code, *capsys.readouterr())

    return call
