import pytest

from gesture_ros.cli.main import main
from gesture_ros.recordings import download
from gesture_ros.recordings.formats import archive
from ninapro_site import serving, zipped

PAYLOAD = bytes(range(256)) * 400
ZIP = zipped({"s3/S3_A1_E1.mat": PAYLOAD})


@pytest.fixture(autouse=True)
def _no_pause(monkeypatch):
    monkeypatch.setattr(download, "_PAUSE_S", 0)


@pytest.mark.parametrize(
    "faults", [[], ["cut"] * 8, ["cut", "no range"], [503, "cut", 416]], ids=str
)
def test_a_download_gets_through(capsys, tmp_path, faults):
    with serving(ZIP, faults) as (site, requests):
        for _ in range(2):
            assert main(["download", "db1", "3", "--cache", str(tmp_path), "--site", site]) == 0
    assert [p.read_bytes() for p in tmp_path.rglob("*") if p.is_file()] == [PAYLOAD]
    assert requests[0] == ("/DB1/Preprocessed/s3.zip", None)
    assert len(requests) == len(faults) + (faults[-1:] != ["no range"])
    printed = capsys.readouterr()
    assert printed.out.splitlines() == [str(tmp_path / "DB1" / "s3")] * 2
    assert "Scientific Data" in printed.err


def test_a_later_run_resumes(cli, refused, tmp_path):
    with serving(ZIP, ["cut"] + [503] * 5) as (site, requests):
        words = ["download", "DB1", 3, "--cache", tmp_path, "--site", site]
        assert "again to resume" in refused(*words)
        cli(*words)
    assert requests[-1][1] == f"bytes={len(ZIP) // 2}-"


@pytest.mark.parametrize(
    ("content", "faults", "reason"),
    [
        (ZIP, ["html"], "a web page"),
        (ZIP, [404], "404"),
        (ZIP[:-40], [], "cannot unpack"),
        (zipped({"../../escaped": "x"}), [], "outside the folder"),
        (zipped({"big": bytes(300_000)}), [], "more than the limit"),
    ],
    ids=["html", "missing", "damaged", "escaping", "huge"],
)
def test_a_bad_download_leaves_no_file(refused, monkeypatch, tmp_path, content, faults, reason):
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 200_000)
    with serving(content, faults) as (site, _):
        assert reason in refused(
            "download", "DB1", 3, "--cache", tmp_path / "cache", "--site", site
        )
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_wrong_subject_is_refused_before_any_request(refused, tmp_path):
    with serving(ZIP) as (site, requests):
        assert "1 to 27" in refused("download", "DB1", 1, 28, "--cache", tmp_path, "--site", site)
    assert not requests
