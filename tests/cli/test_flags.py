from tests.platform import run_command
from tests.shared_data import EXAMPLES


def test_a_bad_flag_is_blamed_and_not_the_file():
    done = run_command("check", str(EXAMPLES / "breaker-failure.xml"), "--top", "nothing")
    assert done.returncode == 2
    assert done.stderr.startswith("--top: error: there is no top event or gate 'nothing'")
