"""What users stored with any release opens whole, and what they scripted keeps working."""

import csv
import json
import tarfile
from pathlib import Path

import pytest

from daq import __version__
from daq.results.revisions import evaluate
from daq.store import results, tasks
from tests.chamber import work_off
from tests.releases.surface import row_counts, surface

KEPT = sorted(Path(__file__).parent.glob("*.tar.xz"))


def unpack(path, cli):
    with tarfile.open(path) as archive:
        for member in archive:
            (cli.folder / member.name).write_bytes(archive.extractfile(member).read())


@pytest.fixture(params=KEPT, ids=lambda path: path.name)
def said(request, cli):
    unpack(request.param, cli)
    return json.loads((cli.folder / "said.json").read_text())


def as_far_as(old, new):
    """`new` without the keys that have been added since `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: as_far_as(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(as_far_as, old, new))
    return new


def test_a_laboratory_is_kept():
    assert KEPT, f"run python -m tests.releases.make for {__version__}"


def test_its_database_and_archive_open_whole(cli, said):
    for question, answer in said["answers"]:
        assert as_far_as(answer, cli.json(*question)) == answer, question
    with (cli.folder / "readings.csv").open(encoding="utf-8") as file:
        readings = list(csv.DictReader(file))
    assert as_far_as(readings, cli.exported()) == readings
    cli("verify")
    cli("verify", "--archive", "evidence.zip")


def test_an_upgrade_revises_nothing_and_reviews_nothing(cli, said):
    states = [(c["number"], c["state"]) for c in cli.json("certificate", "list")["certificates"]]
    assert states
    lab = cli.lab()
    with lab.database.read() as connection:
        stored = [results.get(connection, number) for number in results.all_numbers(connection)]
        due = {(task.kind, task.subject) for task in tasks.due(connection, lab.now())}
    for result in {(result.kind, result.subject): result for result in stored}.values():
        if (result.kind, result.subject.split("\t")[0]) not in due:  # in that release already
            assert evaluate(lab, result.kind, result.subject).id == result.id, result.subject
    after = [(c["number"], c["state"]) for c in cli.json("certificate", "list")["certificates"]]
    assert after == states
    assert cli.json("verify")["counts"] == {"reproduced": len(stored)}


def test_a_valid_certificate_of_the_first_release_stays_valid(cli):
    """As `radoncal demo` of 0.1.0 left it. That release's fuller laboratory has none that is."""
    unpack(Path(__file__).parent / "demos/0.1.0.tar.xz", cli)
    assert cli.json("exposure", "evaluate", "demo", "--no-report")["revision"] == 1
    work_off(cli)
    assert [c["state"] for c in cli.json("certificate", "list")["certificates"]] == ["valid"]
    assert list(cli.json("verify")["counts"]) == ["reproduced"]


def test_no_table_loses_a_row(cli, said):
    """Some, such as the undelivered notifications, are listed by no command."""
    before = row_counts(cli.folder / "radoncal.db")
    assert all(before.values())
    after = row_counts(cli.lab().database.path)
    assert [table for table, rows in before.items() if after.get(table, 0) < rows] == []


def test_its_commands_options_and_keys_are_still_there(said):
    assert set(said["surface"]) - set(surface()) == set()
