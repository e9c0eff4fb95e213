"""Tables as vendors, handbooks and tools write them. Each right value is worked out by hand."""

import datetime
from math import erf, exp, gamma, log, sqrt

import openpyxl
import pytest

import bddrel as br
from bddrel.io.component_data import read_component_data

T = 1000
YEAR = 8760


def constant(rate):
    return 1 - exp(-rate * T)


def repaired(rate, hours):
    return rate / (rate + 1 / hours) * (1 - exp(-(rate + 1 / hours) * T))


def weibull(shape, scale, location=0):
    return 1 - exp(-(((T - location) / scale) ** shape))


def normal(z):
    return (1 + erf(z / sqrt(2))) / 2


@pytest.fixture
def load(written):
    def with_table(table):
        path = written("data.csv", table) if isinstance(table, str) else table
        return br.load(written("model.paths", "{pump}"), data=path)

    return with_table


READ = {
    "Part,Failures per million hours\npump,12": constant(12e-6),
    "Part,Failure rate (failures/10⁶ h)\npump,12": constant(12e-6),
    "Part,λ [h⁻¹]\npump,1e-5": constant(1e-5),
    "Part,λ (yr-1)\npump,0.5": constant(0.5 / YEAR),
    "Part,Failure rate (%/1000 h)\npump,2": constant(2e-5),
    "Part,Failure rate (per billion hours)\npump,200": constant(2e-7),
    "Part,Failure rate (per 100 years)\npump,2": constant(0.02 / YEAR),
    "Part,FIT (per 10^9 h)\npump,200": constant(2e-7),
    "Part,Annual failure rate\npump,0.5": constant(0.5 / YEAR),
    "Part,Annualized Failure Rate\npump,0.44%": 1 - 0.9956 ** (T / YEAR),
    "Drive,MTBF (million hours),AFR\npump,2.5,0.35%": 1 - 0.9965 ** (T / YEAR),
    "Part,MTBF\npump,1.2M hours": constant(1 / 1.2e6),
    "Part,MTBF (kh)\npump,50": constant(1 / 50e3),
    "Part,Predicted MTBF (x 1000 h)\npump,50": constant(1 / 50e3),
    "Part,Failure rate\npump,2e-6/h": constant(2e-6),
    "Part,Failure rate\npump,2×10⁻⁶ per hour": constant(2e-6),
    "Part,Failure rate\npump,250 FIT": constant(25e-8),
    "Part,Failure rate,Unit\npump,1e-3,per demand": 1e-3,
    "Part,MTBF,Unit,MTTR,Unit\npump,2,years,3,days": repaired(0.5 / YEAR, 72),
    "Part,MTBF,MTTR,Time unit\npump,200,2,days": repaired(1 / 4800, 48),
    "Part,MTBF,MTTR,MTBF unit,MTTR unit\npump,2,3,y,d": repaired(0.5 / YEAR, 72),
    "Part,Unit,MTBF\npump,Unit 2,5000": constant(2e-4),
    "Part,Location,MTBF\npump,101,5000": constant(2e-4),
    "All times in days\nPart,MTBF,MTTR\npump,200,2": repaired(1 / 4800, 48),
    "MTBF in years and MTTR in hours\nPart,MTBF,MTTR\npump,2,8": repaired(0.5 / YEAR, 8),
    "Units:,years\nPart,MTBF\npump,2": constant(0.5 / YEAR),
    "Part,MTBF\npump,2\nNote: MTBF is in years.": constant(0.5 / YEAR),
    "Table 3. Failure rates (per 10^6 hours)\nPart,λ\npump,2": constant(2e-6),
    "# rates per year\nPart,rate\npump,2": constant(2 / YEAR),
    "Mission time: 5 years\nPart,MTBF\npump,5000": constant(2e-4),
    "Collected over 10 years in a plant\nPart,MTBF\npump,5000": constant(2e-4),
    "Fit for service review\nPart,rate\npump,1e-4": constant(1e-4),
    "Availability in %\nPart,Availability\npump,0.5": 0.995,
    "Item,Failure rate (per 10^6 hours),,,Active rep. hrs\n,Lower,Mean,Upper,\npump,1,20,90,8": (
        repaired(2e-5, 8)
    ),
    "Item,Weibull,\n,Shape,Scale (h)\npump,2,3000": weibull(2, 3000),
    ",Failure data (years),Repair data (hours)\nItem,MTBF,MTTR\npump,2,8": repaired(0.5 / YEAR, 8),
    "Equipment,Failures per unit-year,Average downtime per failure (h)\npump,0.2,9": (
        repaired(0.2 / YEAR, 9)
    ),
    "Bus,λ (f/yr),Repair time (h),Annual outage time (h/yr)\npump,0.5,8,4": repaired(0.5 / YEAR, 8),
    "Part,MTBF (h),MTTR (h),MDT (h)\npump,2000,4,30": repaired(1 / 2000, 30),
    "Part,MTTF (h),MTTR (h),MTBF (h)\npump,200,20,220": repaired(1 / 200, 20),
    "Part,MTBF (h),MTTR\npump,2000,1h 30m": repaired(1 / 2000, 1.5),
    "Part,MTBF (h),MTTR (hh:mm)\npump,2000,36:30": repaired(1 / 2000, 36.5),
    "Ref des,λb,πE,πQ,λp (FPMH)\npump,0.5,4,2,4": constant(4e-6),
    "Part,Qty,FIT\npump,3,100\nSubtotal,3,300": constant(3e-7),
    "Part,Qty,Total FIT\npump,3,300": constant(3e-7),
    "Part,Qty,Reliability\npump,3,0.9": 0.271,
    "Part,Qty,q\npump,2,0.1": 0.19,
    "Part,Qty,Beta,Eta\npump,4,2,3000": 1 - (1 - weibull(2, 3000)) ** 4,
    "Service,SLA,Downtime per year\npump,99.9%,8h 45m 57s": 1e-3,
    "Service,Downtime (min/month)\npump,43.8": 1e-3,
    "Service,Availability\npump,four nines": 1e-4,
    "Part,Failure rate (1/h),R(1000 h)\npump,1e-4,0.905": constant(1e-4),
    "Part,λ,Mission time,Reliability\npump,1e-4,100,0.99": constant(1e-4),
    "Part,β,η (years),γ (days)\npump,2,1,10": weibull(2, YEAR, 240),
    "Part,Shape parameter (β),Scale parameter (h)\npump,2,3000": weibull(2, 3000),
    "Part,Distribution,Beta,MTTF\npump,Weibull,2,3000": weibull(2, 3000 / gamma(1.5)),
    "Part,Distribution,mu,sigma\npump,Lognormal,8,0.5": normal((log(T) - 8) / 0.5),
    "Part,Distribution,Mean (h),SD (h)\npump,Normal,2000,500": normal(-2),
    "Part,Model,Shape,Scale\npump,Gamma,2,1000": 1 - 2 / exp(1),
    "Event,Probability of failure,Distribution,EF\npump,1e-3,Lognormal,3": 1e-3,
    "Part,lambda,mu\npump,1e-3,0.1": repaired(1e-3, 10),
    "Tag,λDU (FIT),λDD (FIT),Proof test interval (h)\npump,500,0,600": 1 - exp(-5e-7 * 400),
    "| Part | MTBF |\n|:--|--:|\n| **pump** | 2 years |": constant(0.5 / YEAR),
    "Parameter,Unit,pump\nMTBF,years,2\nMTTR,h,8": repaired(0.5 / YEAR, 8),
    "Item,No of units,No of failures,FPMH\npump,40,7,20": constant(2e-5),
    "Item,SLA,Availability\npump,Gold,0.99": 0.01,
    "MTBF years\nPart,MTBF\npump,5": constant(0.2 / YEAR),
    "Part,MTBF*\npump,5\n* years": constant(0.2 / YEAR),
    "Part,MTBF\npump,5\nAll MTBF values are in thousands of hours": constant(2e-4),
    "Part,MTBF,Manufacturer,Notes\npump,5,Acme,in years": constant(0.2 / YEAR),
    "Part,Failure rate,Type\npump,5e-3,Demand": 5e-3,
    "Part,MTBF (h),Repair hours\npump,500,5": repaired(1 / 500, 5),
    "Part,MTBF (h),Repair\npump,500,on site": constant(1 / 500),
    "Teil;MTBF (Jahre)\npump;2,5": constant(0.4 / YEAR),
}

REFUSED = {
    "Part,MTBF\npump,5000 cycles": "not one of time",
    "Part,MTBF,Unit\npump,5000,km": "not one of time",
    "Part,MTBF,Unit\npump,5000,fortnights": "not known",
    "MTBF in cycles\nPart,MTBF\npump,5000": "not one of time",
    "Part,Failure rate per km per year\npump,0.1": "needs one length",
    "Part,MTBF (h)\npump,5 years": "disagree",
    "Part,MTBF (h)\n,years\npump,5": "disagree",
    "Part,MTBF (h),Unit\npump,5,years": "disagree",
    "Failure rates in FIT\nPart,Failure rate (1/h)\npump,5": "disagree",
    "Part,MTBF (h),MTBF (years)\npump,43800,7": "disagree",
    "Part,MTBF,MTTR\npump,5 years,8": "has none",
    "Part,MTBF,Unit,MTTR\npump,5,years,8": "has none",
    "Part,Failure rate (x10^6)\npump,5": "does not suit",
    "Part,Failure rate (%)\npump,5": "does not suit",
    "Part,MTTR (m),MTBF (h)\npump,5,900": "not known",
    "Part,MTBF (h),MTTR (h),Availability\npump,2000,8,99.9%": "other values of the row",
    "Part,Qty,FIT,Total FIT\npump,2,100,300": "not the quantity times",
    "Part,Qty,MTBF,MTTR\npump,2,900,8": "repaired units",
    "Part,Qty,FIT\npump,0,100": "whole number",
    "Part,Failure mode,FIT\npump,leak,100\npump,seized,100": "several failure modes",
    "Part,λDU,λDD\npump,1e-6,2e-6": "needs a test interval",
    "Part,FIT,DC (%)\npump,100,90": "diagnostic coverage",
    "Part,λDU,TI,Test duration\npump,1e-6,8760,2": "duration of a test",
    "Part,λDU,Beta\npump,1e-6,0.1": "common-cause factor",
    "Part,FIT,CCF group\npump,100,pumps": "common-cause group",
    "Part,FIT,Duty cycle\npump,100,0.2": "factor on the rate",
    "Part,FIT,Voting\npump,100,2oo3": "redundancy",
    "Part,Distribution,MTBF\npump,Weibull,900": "Weibull",
    "Part,Distribution,Shape,Scale\npump,Gumbel,2,900": "not known",
    "Part,Distribution,Mean,SD,MTBF\npump,Lognormal,9,2,9": "logarithm",
    "Part,Alpha,Beta\npump,2,900": "shape or the scale",
    "Part,MTBF,MTTR,Repair distribution\npump,900,8,Lognormal": "repair times",
    "Part,MTBF,MTTR\npump,50,000": "split the number",
    "Part,MTBF\npump,>50000": "not a number",
    "Part,MTBF\npump,5 (a)": "not a number",
    "Part,MTBF\npump,5-10 years": "not a number",
    "Part,Failure rate,Unit\npump,5e-3,/d": "per day",
    "Part,Failure rate,Unit\npump,5e-3,D": "per day",
    "Part,FIT,Qty.\npump,5,2x": "not a number",
    "MTBF in years for fans; pumps in hours\nPart,MTBF\npump,5": "disagree",
    "Part,Nines\npump,3.5": "whole number of nines",
    "Part,MTBF,\npump,2,years": "3 cells",
}


@pytest.mark.parametrize("table", READ)
def test_a_data_sheet_gives_its_value(load, table):
    assert load(table).unreliability(t=T) == pytest.approx(READ[table], rel=1e-9)


@pytest.mark.parametrize("table", REFUSED)
def test_a_doubtful_sheet_is_refused_with_file_row_and_cause(load, table):
    with pytest.raises(br.ModelError, match=rf"data\.csv, row \d.*{REFUSED[table]}"):
        load(table)


@pytest.mark.parametrize("table", [t for t in READ if "γ" in t or "Distr" in t or "DU" in t])
def test_a_model_from_a_table_can_be_saved(load, table, tmp_path):
    br.save(load(table), tmp_path / "saved.json")
    assert br.load(tmp_path / "saved.json").unreliability(t=T) == pytest.approx(READ[table])


@pytest.mark.parametrize(
    ("title", "value", "code", "expected"),
    [
        ("MTBF", 5, '0 "years"', constant(0.2 / YEAR)),
        ("MTBF", 5, r"0.0\ \y\r;[Red]-0.0", constant(0.2 / YEAR)),
        ("MTBF", 5, 'General" days"', constant(1 / 120)),
        ("MTBF", 50000, '#,##0,"k h"', constant(2e-5)),
        ("MTBF", 50000, '_(* #,##0_);_(* (#,##0);_(* "-"_);_(@_)', constant(2e-5)),
        ("MTBF", 50000, "#,##0_);(#,##0)", constant(2e-5)),
        ("MTBF", datetime.timedelta(days=100), "[h]:mm", constant(1 / 2400)),
        ("Failure rate", 2e-5, "0.00E+00", constant(2e-5)),
        ("Failure rate", 0.5, '0.0"/yr"', constant(0.5 / YEAR)),
        ("Availability", 0.5, '0.0"%"', 0.995),
        ("q", 0.25, "# ?/?", 0.25),
    ],
)
def test_a_number_format_may_give_the_unit(load, tmp_path, title, value, code, expected):
    book = openpyxl.Workbook()
    book.active.append(["Tag", title])
    book.active.append(["pump", value])
    book.active["B2"].number_format = code
    book.save(tmp_path / "a.xlsx")
    assert load(tmp_path / "a.xlsx").unreliability(t=T) == pytest.approx(expected)


def test_a_merged_caption_and_a_sheets_name_give_units(load, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Tag", "Times (days)"], [None, "MTBF", "MTTR"], ["pump", 200, 2]):
        book.active.append(row)
    book.active.merge_cells("B1:C1")
    book.active.merge_cells("A1:A2")
    book.save(tmp_path / "a.xlsx")
    book.active["B1"], book.active.title = "Data", "Times in days"
    book.save(tmp_path / "b.xlsx")
    for name in ("a.xlsx", "b.xlsx"):
        assert load(tmp_path / name).unreliability(t=T) == pytest.approx(repaired(1 / 4800, 48))


def test_only_a_column_that_is_not_descriptive_is_named_in_a_warning(load, caplog):
    load("Tag,Manufacturer,Notes,Temperature,MTBF\npump,Acme,new,40,900")
    assert [m.split(": ", 1)[1] for m in caplog.messages] == [
        'not understood, and so not read: "Temperature".'
    ]


def test_descriptions_become_labels(load, written):
    table = written("a.csv", "Tag,Description,q\npump,Feed pump,0.1")
    assert read_component_data(table, load(table)).labels == {"pump": "Feed pump"}
