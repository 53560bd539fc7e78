import os
import pty
import subprocess
import sys

import pytest

LOOP = """
from coorte.cli import bars
from engine.core.progress import tracked

bars.PATIENCE = -1
with bars.progress_bars():
    loop = tracked(range(4), "Counting")
    print(sum(1 // (each - {faulty}) > 9 for each in loop))
"""
HIDE_CURSOR, SHOW_CURSOR = b"\x1b[?25l", b"\x1b[?25h"


def looped(stderr, faulty):
    command = [sys.executable, "-c", LOOP.format(faulty=faulty)]
    env = os.environ | {"TERM": "xterm"}
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=stderr, env=env, check=False)


@pytest.mark.parametrize(("faulty", "printed"), [(-1, b"0\n"), (2, b"")])
def test_a_terminal_gets_a_bar_and_its_cursor_back_even_after_an_error(faulty, printed):
    screen, terminal = pty.openpty()
    assert looped(terminal, faulty).stdout == printed
    shown = os.read(screen, 100_000)
    os.close(screen)
    os.close(terminal)
    assert b"Counting" in shown
    assert shown.rindex(SHOW_CURSOR) > shown.rindex(HIDE_CURSOR)


def test_a_pipe_gets_no_bar():
    done = looped(subprocess.PIPE, -1)
    assert (done.stdout, done.stderr) == (b"0\n", b"")
