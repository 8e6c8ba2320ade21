import hashlib
import os
import re
import shutil
from dataclasses import replace

import pytest

import kanal
from tests.report.sheets import sheets_of
from tests.support import EXAMPLES, run_kanal

VACUUM = EXAMPLES / "vacuum.toml"


@pytest.fixture
def project(tmp_path):
    """A project whose mains are in a workbook."""
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "mains.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "inhabitants", "air_water_ratio"])
        sheet.write_row(1, 0, ["A", 100, 6])
    (tmp_path / "p.toml").write_text('format = 1\n[vacuum]\nmains = "mains.xlsx"\n')
    return tmp_path / "p.toml"


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def test_a_report_gives_the_version_and_the_hash_of_each_file_read(project, tmp_path):
    page, book = tmp_path / "r.HTML", tmp_path / "r.xlsx"
    assert run_kanal("check", project, "--report", page, "--report", book).status == 0
    for text in (page.read_text("utf-8"), str(sheets_of(book))):
        assert digest(project) in text
        assert digest(tmp_path / "mains.xlsx") in text
        assert f"kanal {kanal.__version__}" in text
        assert str(tmp_path) not in text


def test_the_hash_is_of_the_file_as_read_when_design_writes_over_it(tmp_path):
    project = shutil.copyfile(VACUUM, tmp_path / "p.toml")
    run_kanal("design", project, "--write", project, "--report", tmp_path / "r.xlsx")
    assert digest(project) != digest(VACUUM)
    assert digest(VACUUM) in str(sheets_of(tmp_path / "r.xlsx"))


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_a_report_never_replaces_a_table_that_was_read(project, tmp_path, link):
    table = target = tmp_path / "mains.xlsx"
    if link:
        link(table, target := tmp_path / "other.xlsx")
    before = digest(table)
    done = run_kanal("check", project, "--report", target)
    assert (done.status, digest(table), digest(target)) == (2, before, before)
    assert "would replace" in done.err
    assert "Suction flow" in done.out  # the result is not lost


@pytest.mark.parametrize(
    ("name", "cause"), [("r.pdf", ".html or .xlsx"), ("nowhere/r.html", "does not exist")]
)
def test_a_wrong_name_is_refused_before_the_calculation(tmp_path, name, cause):
    done = run_kanal("check", VACUUM, "--report", tmp_path / name)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


def test_a_report_and_a_written_design_cannot_share_a_name(tmp_path):
    done = run_kanal(
        "design", VACUUM, "--write", tmp_path / "x.xlsx", "--report", tmp_path / "x.xlsx"
    )
    assert (done.status, list(tmp_path.iterdir())) == (2, [])


@pytest.mark.parametrize("name", ["r.html", "r.xlsx"])
def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch, name):
    def full(_):
        raise OSError(28, "No space left on device")

    (old := tmp_path / name).write_text("signed")
    monkeypatch.setattr(os, "fsync", full)
    done = run_kanal("check", VACUUM, "--report", old, "--json")
    assert (done.status, old.read_text(), list(tmp_path.iterdir())) == (2, "signed", [old])
    assert "No space left" in done.err
    assert "vacuum" in done.json


def test_python_writes_the_same_page_each_time_with_a_hash_that_follows_the_input(tmp_path):
    def page(result):
        kanal.write_report(result, tmp_path / "r.html", lang="pl")
        return (tmp_path / "r.html").read_text("utf-8")

    vacuum = kanal.load(VACUUM).vacuum
    first = page(kanal.check(vacuum))
    assert "Kanalizacja podciśnieniowa" in first
    assert page(kanal.check(kanal.load(VACUUM).vacuum)) == first
    other = page(kanal.check(replace(vacuum, mains=vacuum.mains[:2])))
    assert re.findall("[0-9a-f]{64}", other) != re.findall("[0-9a-f]{64}", first)


def test_an_input_has_no_report(tmp_path):
    with pytest.raises(kanal.InputError, match="a Project has no report"):
        kanal.write_report(kanal.load(VACUUM), tmp_path / "r.html")
