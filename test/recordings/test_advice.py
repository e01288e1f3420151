"""A flag that a message advises works when it is pasted into a shell."""

import re
import shlex
import subprocess

import h5py
import pytest

from gesture_ros.cli.main import main
from reading_cases import CASES, NOISE, REFUSED, RIGHT, lines

for library in ("edfio", "c3d", "pyxdf"):
    pytest.importorskip(library)

_ADVICE = re.compile(
    r"(?<!but )--(?:(?:rate|rest|ignore) \d+|(?:columns|topics|pattern) (?:'[^']*'|\"'\"|[^\s;'])+)"
)


def as_a_shell_splits(text):
    printed = subprocess.run(
        ["sh", "-c", f"printf '%s\\0' {text}"], capture_output=True, check=True
    )
    return printed.stdout.decode().split("\0")[:-1]


def follow_advice(words, capsys, depth=0):
    """Paste each flag that `info` advises. A refusal must lead on to a reading. Gives the flags."""
    code, told = main(["info", *words]), capsys.readouterr().err
    flags = [
        flag.rstrip(",.") for flag in _ADVICE.findall(told) if "=" in flag or flag[-1].isdigit()
    ]
    if not depth:
        for flag in flags:
            follow_advice([*words, *as_a_shell_splits(flag)], capsys, 1)
    elif code:
        next_flags = flags or ["--rate 200"] * ("give --rate" in told)
        assert next_flags, f"{shlex.join(words)}: {told}"
        assert depth < 3, told
        follow_advice([*words, *as_a_shell_splits(next_flags[0])], capsys, depth + 1)
    return flags


def every_case():
    for path in sorted(CASES.iterdir()):
        yield path
        if path.name in {row[0] for row in RIGHT + REFUSED}:
            yield from sorted(file for file in path.iterdir() if file.is_file())


@pytest.mark.slow
def test_every_advised_flag_works_when_it_is_pasted(capsys):
    advised = {}
    for path in every_case():
        if path.is_file() or path.name not in {row[0] for row in RIGHT} - {"bag_rates"}:
            advised[path.name] = follow_advice([str(path)], capsys)
    assert advised["packets.bag"] == ["--columns channels=4"]
    assert sum(map(len, advised.values())) >= 19


def test_advice_quotes_a_name_that_a_shell_would_misread(tmp_path, capsys):
    rows = [[*row[:2], "a" if k < 50 else "b", 90 * (k % 2)] for k, row in enumerate(NOISE[:100])]
    (path := tmp_path / "a.csv").write_text(lines(rows, "emg1,emg2,wearer's cue,angle\n"))
    words = [str(path), "--rate", "200", "--columns", "label=wearer's cue"]
    flags = follow_advice(words, capsys)
    assert as_a_shell_splits(flags[0]) == ["--columns", "label=wearer's cue,angle_unit=deg"]


@pytest.mark.parametrize(
    ("others", "advised"),
    [
        ({"level_10/mx": (100, 1), "level_30/mx": (33, 1)}, ["label=cue,mag="]),
        ({"a/acc": (100, 3), "b/acc": (1000, 3)}, ["label=cue,acc=b/acc", "label=cue,acc="]),
        ({"acc": (74, 3), "gyro": (74, 3)}, ["label=cue,acc=,gyro="]),
    ],
)
def test_an_imu_that_does_not_fit_the_emg_can_be_left_out(tmp_path, capsys, others, advised):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.update({"raw_emg": NOISE[:1000, :2], "cue": [0] * 500 + [1] * 500, "fs": 1000})
        file.update({name: NOISE[:rows, :width] for name, (rows, width) in others.items()})
    flags = follow_advice([str(path), "--columns", "label=cue"], capsys)
    assert flags == [f"--columns {value}" for value in advised]
