"""Printing never waits, and what was printed arrives once the terminal reads again."""

import os
import pty
import subprocess
import sys

from support import wait_until

FLOOD = """
import os, pathlib, sys, time
from gesture_ros.core.console import Console
done, go_on = map(pathlib.Path, sys.argv[1:3])
with Console() as console:
    for number in range(int(sys.argv[3])):
        os.write(1 + number % 2, b"%07d" % number + b"." * 92 + b"\\n")
        time.sleep(0)
    done.touch()
    while not go_on.exists():
        time.sleep(0.01)
print("after")
"""
STATUS = """
import time
from gesture_ros.core.console import Console
with Console() as console:
    assert console.is_terminal
    console.show_status("1.0 s  power")
    input()
    print("a log line")
"""


def flood(tmp_path, lines):
    """The output of a program whose pipe is not read until it has printed everything."""
    done, go_on = tmp_path / "done", tmp_path / "go_on"
    command = [sys.executable, "-c", FLOOD, done, go_on, str(lines)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as child:
        wait_until(done.exists)
        output = []
        for line in child.stdout:
            output.append(line.decode())
            if line.startswith(b"%07d" % (lines - 1)):
                go_on.touch()
    assert child.returncode == 0
    return output


def test_output_that_nobody_reads_is_kept_in_order(tmp_path):
    *lines, last = flood(tmp_path, 5000)  # eight times what a pipe holds
    assert [int(line[:7]) for line in lines] == list(range(5000))
    assert last == "after\n"


def test_past_a_megabyte_the_oldest_is_dropped_with_a_word(tmp_path):
    output = flood(tmp_path, 20_000)
    assert len(output) < 20_000
    assert sum("were not read in time" in line for line in output) == 1


def test_the_status_line_gives_way_to_other_output():
    terminal, its_end = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-c", STATUS], stdin=subprocess.PIPE, stdout=its_end, stderr=its_end
    ) as child:
        shown = b""
        while b"power" not in shown:
            shown += os.read(terminal, 999)
        child.communicate(b"\n")
        while b"\n" not in shown:
            shown += os.read(terminal, 999)
    os.close(terminal)
    os.close(its_end)
    assert shown == b"\r\x1b[K1.0 s  power\r\r\x1b[Ka log line\r\n"
