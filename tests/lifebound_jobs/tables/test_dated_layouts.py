"""Lists of units, and logs with outages, worked on paper. Times are in days, and observation ends on 31 January."""

# ruff: noqa: E501

import pytest

from lifebound_jobs.kinds.failure_rate.counts import counts_of
from lifebound_jobs.kinds.qualification.history import opening_warnings
from lifebound_jobs.runner import run_job
from tests.support.tables import data, lives, refusal, spelled, text, warning_codes


def read(table, history=None, **options):
    dated = text(table).replace("@", "2024-01-")
    return lives(dated, {"observed_until": "2024-01-31"} | (history or {}), "days", **options)


LISTED = "10F 15F 20S 30S"
REMOVED = "10F 12S 15F 30S"
UNITS = {
    f"{headings} / a,@01,@11 / b,@05,@20 / c,@01, / d,@11,": LISTED
    for headings in (
        *("serial,install date,failure date", "S/N,Date installed,Date failed", "Unit,In service,Failed on"),
        *("ID,Start date,Date of failure", "Serial No,Ship date,Return date", "Pump,Commissioned,Failed"),
        *("N° de série,Mise en service,Date de panne", "Seriennummer,Einbaudatum,Ausfalldatum"),
        *("Equipo,Fecha de instalación,Fecha de fallo", "Matricola,Data di installazione,Data guasto"),
        *("Número de série,Data de instalação,Data da falha", "Serienummer,Installatiedatum,Storingsdatum"),
        "serial_number,installedAt,failedAt",
    )
} | {
    "install date,failure date / @01,@11 / @05,@20 / @01, / @11,N/A": LISTED,
    "Serial,Installed,Failure date / a,@01,@11 / b,@05,@20 / c,@01,still running / d,@11,-": LISTED,
    "Serial,Install date,Failure date,Failed / a,@01,@11,Yes / b,@05,@20,Yes / c,@01,,No / d,@11,,No": LISTED,
    "Serial,Installed,Failure date,Status / a,@01,@11,Failed / b,@05,@20,Failed / c,@01,,Active / d,@11,,": LISTED,
    "Serial,Installed,Failure date,Cause / a,@01,@11,Leak / b,@05,@20,Wear / c,@01,, / d,@11,,": LISTED,
    "Serial,Installed,Failure date,Age at failure / a,@01,@11,10 / b,@05,@20,15 / c,@01,, / d,@11,,": LISTED,
    "Serial,Installed,Failure date / a,@01,@11 / b,@05,@20 / c,@01, / c,@01, / d,@11,2024-03-01": LISTED,
    "Serial,Installed,Failed on,Removed on / a,@01,@11,@13 / b,@05,@20, / c,@01,, / d,@11,,@23": REMOVED,
    "serial_number,model,first_seen,last_seen,failure / a,X,@01,@11,1 / b,X,@05,@20,1 / c,Y,@01,@31,0 / d,X,@11,@23,0": REMOVED,
    "serial_number,min_date,max_date,failed / a,@01,@11,1 / b,@05,@20,1 / c,@01,@31,0 / d,@11,@23,0": REMOVED,
    "Unit,Start date,End date,Status / a,@01,@11,F / b,@05,@20,F / c,@01,,S / d,@11,@23,S": REMOVED,
    "Serial,Install date,Date,Status / a,@01,@11,Failed / b,@05,@20,Failed / c,@01,@31,Running / d,@11,@23,OK": REMOVED,
    "Serial,Installed,Removed,Removal reason / a,@01,@11,Leak / b,@05,@20,Wear / c,@01,,In service / d,@11,@23,Preventive": REMOVED,
    "Serial,Installed,Removal date,Status / a,@01,@11,Failed / b,@05,@20,Failed / c,@01,,Running / d,@11,@23,Removed": REMOVED,
    "Serial,Installed,Failure date,Status / a,@01,@11,F / b,@05,@20,F / c,@01,@31,S / d,@11,@23,S": REMOVED,
    "Serial,Date in,Date out,Reason / a,@01,@11,Failure / b,@05,@20,Failure / c,@01,, / d,@11,@23,Preventive": REMOVED,
    "Asset,Install date,Event date,Event / a,@01,@11,Failure / b,@05,@20,Failure / c,@01,@31,Censored / d,@11,@23,Censored": REMOVED,
    "Asset,Installed,Failure date,Type,Days in service / a,@01,@11,Axial,10 / b,@05,@20,Radial,15 / c,@01,,Axial,3 / d,@11,,Axial,3": LISTED,
    "Install date,Failure date,Qty / @01,@11,2 / @01,,98": "2*10F 98*30S",
    "Serial,Installed,Failure date / a,@05,@05 / b,@01,@11 / c,@31,": "0-1F 10F",
    "Serial,Installed,Removed,Failed / a,@01,@05,no / a,@10,@16,yes / b,@01,@03,no / b,@21,,no": "10F 12S",
    "Asset,Installed,Removed,Failed / P,@01,@05,no / P,@05,@16,yes / P,@16,,no": "4S 11F 15S",
}
OUTAGES = "4F 10F 11S"
LOGS = (
    {
        f"Asset,Date,Event / A,@01,{installed} / A,@05,{down} / A,@07,{up} / A,@17,{down} / A,@20,{up}": OUTAGES
        for installed, down, up in (
            *(("Installed", "Failure", "Repair"), ("Installed", "Failed", "Repaired"), ("Installed", "Down", "Up")),
            *(("installed", "failure", "restored"), ("Installed", "Breakdown", "Back in service")),
            *(("Installed", "Failure", "Corrective maintenance"), ("Installed", "Failure", "Replaced")),
            *(("Mise en service", "Panne", "Réparation"), ("Einbau", "Ausfall", "Reparatur")),
            *(("Instalación", "Avería", "Reparación"), ("Installatie", "Storing", "Hersteld")),
        )
    }
    | {
        f"Asset,Installed,{headings} / A,@01,@05,@07 / A,@01,@17,@20": OUTAGES
        for headings in (
            *("Failure date,Repair date", "Failed on,Restored on", "Outage start,Outage end", "Down,Up"),
            *("Date de panne,Date de remise en service", "Störungsbeginn,Störungsende"),
        )
    }
    | {
        "Asset,Installed,Failure date,Repair date / A,@01,@05,@07 / B,@11,,": "4F 20S 24S",
        "Asset,Installed,Failure date / A,@01,@05 / A,@01,@15 / B,@11,": "4F 10F 16S 20S",
        "Asset,Date,Event / A,@01,Installed / A,@05,Failure / A,@07,Repair / A,@17,Failure": "4F 10F",
        "Asset,Date,Event / A,@01,Installed / A,@05,Repair / A,@15,Repair": "4F 10F 16S",
        "Asset,Date,Event / A,@01,Installed / A,@05,Down / A,@07,Up / A,@07,Down / A,@20,Up": "4F 11S",
        "Asset,Date,Event / A,@01,installed / ,@05,failure / ,@15,failure / B,@11,installed": "4F 10F 16S 20S",
        "Asset,Date,Event / A,, / ,@01,installed / ,@05,failure / B,, / ,@03,installed": "4F 26S 28S",
        "Asset,Part,Date,Event / A,seal,@01,installed / ,,@05,failure / ,shaft,@01,installed / ,,@15,failure": "4F 14F 16S 26S",
        "Asset,Start,End,Type / A,@05,@07,Failure / A,@17,@20,Failure / B,@03,@04,Failure / B,@14,@15,Preventive": "10F 10S 11S 16S",
        "Asset,Failure date,Failure time,Repair date,Repair time / A,@01,06:00,@01,18:00 / A,@05,18:00,@06,00:00": "4F 25S",
        "Asset,Date,Time,Event / A,@01,0000,Failure / A,@05,0600,Failure / A,@15,1800,Failure": "4.25F 10.5F 15.25S",
        "System,Date,Event,Duration (h) / A,@01,Failure,4 / A,@05,Failure,6 / A,@15,Failure,2": "4F 10F 16S",
        "Asset,Date,Event,Repair time / A,@01,Failure,4 / A,@05,Failure,6 / A,@15,Failure,2": "4F 10F 16S",
        "Equipo;Fecha;Evento / A;1 de enero de 2024;Instalación / A;5 ene 2024;Avería / A;@15;Sustitución": "4F 10S 16S",
        "Macchina;Data;Evento / A;1 gennaio 2024;Installazione / A;@05;Guasto / A;@15;Sostituzione": "4F 10S 16S",
        "Equipamento;Data;Tipo / A;@01;Instalação / A;@05;Corretiva / A;@15;Preventiva": "4F 10S 16S",
        "Installatie;Datum;Gebeurtenis / A;@01;Inbedrijfstelling / A;@05;Storing / A;@15;Vervangen": "4F 10S 16S",
    }
)


@pytest.mark.parametrize("table", UNITS | LOGS, ids=lambda table: table[:60])
def test_the_table_is_read_with_no_option(table):
    found = read(table)
    assert spelled(found) == (UNITS | LOGS)[table]
    assert sum(count.rows for count in found.origin.reading.rows) == found.origin.reading.files[0].rows


def test_hours_beside_the_dates_are_the_lives():
    table = "Serial,Installed,Failure date,Hours / a,2024-01-01,2024-01-11,99 / b,2024-01-05,,300"
    assert spelled(lives(text(table))) == "99F 300S"


def test_a_list_of_units_says_who_is_in_service_and_enters_late():
    table = "Serial,Installed,Failed on,Removed on / a,@01,@11, / b,@01,@03, / c,@01,, / d,@11,,@23 / e,@31,, / f,2024-02-09,,"
    found = read(table, {"observed_from": "2024-01-06"})
    assert (spelled(found), found.in_service.tolist()) == ("5>10F 12S 5>30S", [False, True, False])
    assert found.groups([])[0].just_renewed == 1
    assert found.origin.reading.summary == (
        "4 units: 1 failed, 3 survived; ages 10 to 30 days; observed from 2024-01-06 to 2024-01-31. 2 rows left out."
    )


@pytest.mark.parametrize(
    ("table", "code", "row"),
    [
        ("Serial,Installed,Failure date / a,@01,@09 / b,@05,@02", "invalid_date", 3),
        ("Serial,Installed,Failure date / a,@01,@09 / b,,", "invalid_date", 3),
        ("Serial,Installed,Failure date,Failed / a,@01,@09,yes / b,@05,,yes", "invalid_date", 3),
        ("Serial,Installed,Failure date,Failed / a,@01,@09,no / b,@05,,no", "conflicting_rows", 2),
    ],
)
def test_a_unit_whose_dates_cannot_be_is_refused(table, code, row):
    error = refusal(read, table)
    assert (error.code, error.row) == (code, row)
    assert "skip-bad-rows" not in error.message


@pytest.mark.parametrize(
    ("table", "days", "failures"),
    [
        ("Asset,Date,Event / A,@01,Installed / A,@05,Failure / A,@07,Repair / A,@17,Failure / A,@20,Repair", 25, 2),
        (
            "Asset,Date,Event,Part / A,@01,Installed, / A,@05,Failure,x / A,@07,Restored, / A,@09,Failure,y / A,@10,Restored,y",
            27,
            2,
        ),
        (
            "Asset,Date,Event,Count / A,@01,Installed, / A,@05,Failure,2 / A,@09,Failure,0 / A,@10,Failure,1 / A,@11,Failure,1",
            30,
            4,
        ),
        ("Asset,Date,Event,Count / A,@01,Installed,0 / A,@05,Failure,350 / A,@09,Failure,720", 30, 2),
        ("Serial,Installed,Failure date / a,@01,@11 / b,@21,", 20, 1),
    ],
)
def test_qualification_counts_operating_time_and_every_failure(table, days, failures):
    job = {
        "kind": "qualification",
        "unit": "days",
        "plan": {
            "type": "wald",
            "target_mtbf": 400,
            "discrimination_ratio": 2,
            "producer_risk": 0.1,
            "consumer_risk": 0.1,
        },
        "data": data(text(table).replace("@", "2024-01-")),
        "history": {"observed_until": "2024-01-31"},
    }
    units = run_job(job, processes=1).result.units
    assert (sum(unit.operating_time for unit in units), sum(unit.failures for unit in units)) == (days, failures)


def test_failures_at_an_unknown_age_count_for_rates_and_are_named_when_nothing_can_be_fitted():
    found = read(
        "asset,date,part,event / A,@11,gear,failure / B,@21,gear,failure / A,@01,pump,failure / A,@09,pump,failure"
    )
    gear, pump = found.groups(["part"])
    assert (counts_of(found, gear).failures.tolist(), counts_of(found, gear).exposure.tolist()) == ([1, 1], [30, 30])
    assert (counts_of(found, pump).failures.tolist(), gear.unknown_age_failures) == ([2, 0], 2)
    assert "2 failures came at an unknown age" in refusal(found.life_data, gear.index).message


def test_costs_are_added_over_the_orders_of_one_failure():
    table = "Asset;Date;Event;Cost / A;@01;installed;n.a. / A;@05;failure;1,5 / A;@05;failure;1,5 / A;@05;failure;2 / A;@09;failure;"
    history = read(table).history
    assert str(history.operating(amounts=history.amounts("Cost", "cost")).amount.tolist()) == "[3.5, nan, 0.0]"


def test_a_filter_does_not_move_the_period():
    table = text("Asset,Date,Event,Site / A,@03,installed,N / A,@05,failure,N / B,@01,installed,S / B,@25,failure,S")
    table = table.replace("@", "2024-01-")
    found = lives(table, unit="days", keep={"Site": ["N"]})
    assert (spelled(found), found.origin.reading.totals.period) == ("2F 20S", "2024-01-01 to 2024-01-25")
    assert spelled(lives(table, unit="days", drop={"Date": ["2024-01-2*"]})) == "2F 4S"


def test_a_long_silence_before_the_end_is_warned_of():
    table = "Asset,Date,Event / " + " / ".join(f"A,@{day:02},failure" for day in range(1, 30, 3))
    assert "long_silence" not in warning_codes(read(table))
    assert "long_silence" in warning_codes(read(table, {"observed_until": "2025-01-01"}))


def test_old_mains():
    register = data("asset,installed\nA,1888-01-01\n")
    assert (
        read("asset,date,event / A,@11,failure", {"assets": register, "observed_from": "2024-01-01"}).time[0] == 49_683
    )


def test_the_failure_that_opens_a_log_is_not_lost_from_a_test_in_silence():
    history = read("asset,date,event / A,@01,failure / B,@09,failure").history
    assert (history.operating().failures.sum(), len(opening_warnings(history))) == (1, 1)
    assert not opening_warnings(read("asset,date,event / A,@02,failure", {"observed_from": "2024-01-01"}).history)
