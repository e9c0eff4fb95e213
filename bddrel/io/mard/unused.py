"""Name what a MAR-D export holds that is not used. What could change a result is a caveat."""

from collections.abc import Iterable, Iterator

from bddrel.errors import listed
from bddrel.io.mard.events import Event
from bddrel.io.mard.files import Export, Record
from bddrel.io.text import note, note_caveat

READ = frozenset({"BEI", "BED", "FTL", "FTD", "FTA", "GTD", "ETA", "ETD", "SQL", "SQA"})
_RULES = {
    **dict.fromkeys(("FAY", "FAS", "FTY", "ETY", "SQY"), "recovery rules"),
    **dict.fromkeys(("FAP", "ETP", "SQP"), "partition rules"),
    "ETR": "linkage rules",
    "CSI": "change sets or flag sets",
    "BET": "event transformations",
}
# Descriptions, results, and the inputs from which SAPHIRE made the .SQL file and "Calc. Prob".
_HARMLESS = """BEA BEC BECAT BECATW BECW BEDA BEG BEH BEMD BEMDA BEMT BER BERN BERW CSA CSD CTD EGD
    EGI ENC ESC ESD ESI EST ETG ETL ETT FAA FAD FAT FAU FMD FTC FTT GTA HID HII LCD MTD PHD SQC SQD
    SQT STD TTD"""
_UNCERTAINTY_CELLS = 9  # under the one heading "UdValues"


def note_unused_files(export: Export) -> None:
    for suffix, what in _RULES.items():
        if owners := [each.names[-1:] for each in export.records(suffix) if each.lines]:
            names = listed(dict.fromkeys("".join(owner) for owner in owners))
            note_caveat(export.files[suffix][0], f"the {what} are not applied: {names}.")
    harmless = set(_HARMLESS.split())
    if unknown := export.files.keys() - READ - _RULES.keys() - harmless:
        note_caveat(export.path, f"the files {_suffixes(unknown)} are unknown, and are not read.")
    if unread := export.files.keys() & harmless:
        note(export.path, f"the files {_suffixes(unread)} are not needed, and are not read.")
    if export.missing:
        names = listed(line.text for line in export.missing.values())
        matters = not harmless.union(("BED", "FTD", "GTD", "ETD")).issuperset(export.missing)
        note(export.path, f"the listed files {names} are missing.", is_caveat=matters)


def _suffixes(suffixes: Iterable[str]) -> str:
    return " ".join(f".{suffix}" for suffix in sorted(suffixes))


def note_unused_data(export: Export, events: list[Event]) -> None:
    """For the events that the model uses."""
    if names := [each.name for each in events if not each.is_consistent]:
        note_caveat(
            export.path,
            f'the "Calc. Prob" of {listed(names)} is used, but does not follow from the inputs '
            "beside it. A change set may have been in force.",
        )
    if names := [each.name for each in events if each.cells.get("udt", "").strip("0")]:
        note_caveat(export.path, f"the uncertainty distributions of {listed(names)} are not used.")


def note_flag_sets(export: Export, records: Iterable[Record]) -> None:
    """For the records of the .FTA and .SQA files."""
    flagged = [name for each in records for name in cells_under(each, "def flags", "used flags")]
    if flagged:
        note_caveat(export.path, f"the flag sets {listed(dict.fromkeys(flagged))} are not applied.")


def cells_under(record: Record, *headings: str) -> Iterator[str]:
    """The cells of these columns that are not blank."""
    columns = record.headings.copy()
    if "udvalues" in columns:
        first = columns.index("udvalues")
        columns[first : first + 1] = ["udvalues"] * _UNCERTAINTY_CELLS
    for line in record.lines:
        for heading, cell in zip(columns, line.cells, strict=False):
            if heading in headings and cell.strip("-"):
                yield cell
