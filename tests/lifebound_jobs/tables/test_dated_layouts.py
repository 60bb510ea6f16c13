"""Lists of units, and logs with outages, worked on paper. Times are in days, and observation ends on 31 January."""

# ruff: noqa: E501

import pytest

from tests.support.tables import lives, spelled, text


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
    "Install date,Failure date,Qty / @01,@11,2 / @01,,98": "2*10F 98*30S",
    "Serial,Installed,Failure date / a,@05,@05 / b,@01,@11 / c,@31,": "0-1F 10F",
    "Serial,Installed,Removed,Failed / a,@01,@05,no / a,@10,@16,yes / b,@01,@03,no / b,@21,,no": "10F 12S",
    "Asset,Installed,Removed,Failed / P,@01,@05,no / P,@05,@16,yes / P,@16,,no": "4S 11F 15S",
    "Serial,Installed,Failure date,Hours / a,@01,@11,99 / b,@05,,300": "4.125F 12.5S",
}
OUTAGES = "4F 10F 11S"
LOGS = (
    {
        f"Asset,Date,Event / A,@01,{installed} / A,@05,{down} / A,@07,{up} / A,@17,{down} / A,@20,{up}": OUTAGES
        for installed, down, up in (
            *(("Installed", "Failure", "Repair"), ("Installed", "Failed", "Repaired"), ("Installed", "Down", "Up")),
            *(("installed", "failure", "restored"), ("Installed", "Breakdown", "Back in service")),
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
    found = read(table) if "Hours" not in table else lives(text(table).replace("@", "2024-01-"), unit="days")
    assert spelled(found) == (UNITS | LOGS)[table]
    assert sum(count.rows for count in found.origin.reading.rows) == found.origin.reading.files[0].rows
