import ctypes

from tripwise_cli._output import stdout_reserved


def test_what_a_compiled_library_prints_stays_out_of_stdout(capfd):
    with stdout_reserved():
        ctypes.CDLL(None).puts(b"solver chatter")
    assert tuple(capfd.readouterr()) == ("", "solver chatter\n")
