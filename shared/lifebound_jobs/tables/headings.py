"""The headings that are recognised: those of seven languages, and Maximo's and SAP's."""

import re
from functools import lru_cache

from lifebound_jobs.tables.cells import fold

FAILED_FLAGS = """failed, failure, fail, is failure, is failed, has failed, broken, defaillant, defaillance, panne,
    en panne, ausfall, ausgefallen, defekt, breakdown, maintenance object is down, breakdown indicator,
    fallo, falla, fallado, averia, guasto, falha, falhou, storing, defect, gefaald"""
SUSPENDED_FLAGS = """censored, is censored, right censored, suspended, is suspended, suspension, survived, running,
    still running, in service, censure, censuree, suspendu, en service, zensiert, suspendiert, in betrieb,
    censurado, suspendido, censurato, sospeso, suspenso, gecensureerd"""

# Semicolons separate ranks. A heading of an earlier rank wins; two of one rank are for the user to choose between.
_HEADINGS = {
    "time": """time; life, lifetime, life time, time to failure, ttf, failure time, time to event, time to f or s, state
        end time, age at failure, hours to failure, cycles to failure, time in service, time between failures, tbf,
        survival time, temps, duree de vie, temps de fonctionnement, temps avant defaillance, zeit, lebensdauer,
        ausfallzeit, laufzeit, standzeit, times, t, tiempo, vida, vida util, tiempo hasta el fallo, tempo, vita, tempo
        al guasto, tempo ate a falha, tempo de vida, tijd, levensduur, faaltijd, standtijd; hours, hrs, operating hours,
        running hours, run hours, power on hours, smart 9 raw, runtime, operating time, cycles, kilocycles, days, weeks,
        months, years, minutes, km, miles, mileage, kilometres, kilometers, distance, heures, heures de fonctionnement,
        jours, mois, kilometrage, stunden, betriebsstunden, betriebszeit, zyklen, lastwechsel, tage, monate, kilometer,
        laufleistung, horas, horas de funcionamiento, horas de operacion, dias, meses, ciclos, ore, ore di
        funzionamento, giorni, mesi, cicli, horas de operacao, uren, draaiuren, bedrijfsuren, dagen, maanden, cycli;
        age, duration, duree, dauer, alter, edad, duracion, eta, durata, idade, duracao, leeftijd, duur""",
    "status": f"""status; state, state f or s, f or s, f s, failure suspension, outcome, statut, etat, zustand,
        estado, stato, situacao, toestand;
        {FAILED_FLAGS}, {SUSPENDED_FLAGS}; event, event type, evenement, ereignis, censor, censoring, cens, zensierung,
        censoring indicator, event observed, observed, delta, evento, censura; type, typ, result, resultat,
        ergebnis, condition, tipo, resultado, esito, soort, resultaat""",
    "count": """count; units, number of items, no of units, n units, repeats,
        counts, quantity, qty, n, number in state, number of units, frequency, freq, nombre, nb,
        quantite, effectif, anzahl, menge, haufigkeit, stuckzahl, unit count, nombre d unites, nb d unites, nombre de
        pieces, anzahl einheiten, anzahl teile, cantidad, frecuencia, quantita, frequenza, quantidade, frequencia,
        aantal, frequentie""",
    "lower": """lower; lower time, lower bound, last good, last ok, last seen working, last seen ok, previous
        inspection, last inspected, last inspection, interval start, left, borne inferieure, borne inf, untergrenze,
        untere grenze""",
    "upper": """upper; upper time, upper bound, first bad, found failed, first seen failed, current inspection, interval
        end, right, borne superieure, borne sup, obergrenze, obere grenze""",
    "entry": """entry; entry time, entry age, age at entry, left truncation, truncation, entree, age d entree, eintritt,
        eintrittsalter""",
    "mode": """mode; failure mode, problem code, mode de defaillance, mode de panne, ausfallart, fehlerart,
        ausfallmodus, damage code, schadensbild, modo, modo de fallo, modo de falla, modo di guasto, modalita di
        guasto, modo de falha, faalwijze, faalmodus""",
    "asset": """asset; asset id, assetnum, asset number, asset no, equipment, equipment id, equipment number, equipment
        no, equnr, technical object, machine, machine id, equipement, n equipement, no equipement, numero d equipement,
        code equipement, materiel, actif, appareil, anlage, anlagennummer, equipmentnummer, maschine, gerat,
        betriebsmittel, equipo, activo, maquina, macchina, apparecchiatura, impianto, equipamento, ativo, apparaat,
        installatie; technical object label, unit id, serial, serial number, serial no, tag, tag number, numero de
        serie, repere, seriennummer, asset tag, equipment tag, unit no, unit number, device, device id, numero
        equipement, id equipement, anlagen nr, anlagen id, equipment nr, maschinennummer, maschinen nr, geratenummer,
        gerate nr, gerate id, numero di serie, matricola, serienummer; equipment name, asset name, machine name, pump,
        pompe, pumpe, vehicle, vehicule, fahrzeug, aircraft, bomba, pompa, pomp; functional loc, functional location,
        poste technique, technischer platz, techn platz""",
    "part": """part; component, comp, part name, composant, piece, organe, bauteil, komponente, teil, componente, pieza,
        peca, onderdeel; part number""",
    "date": """date; event date, date time, timestamp, failure date, failed date, faildate, date of failure, malfunction
        start date time, date heure, date et heure, horodatage, date de panne, date de defaillance, date de l evenement,
        datum, zeitpunkt, zeitstempel, datum uhrzeit, ausfalldatum, ereignisdatum, fecha, fecha y hora, data e ora, data
        e hora; malfunct start, malfunction start date, ausvn, debut panne, debut de panne, storungsbeginn, storbeginn;
        reported date, reportdate, notif date, notification date, date d avis, meldungsdatum, date d intervention, date
        intervention; actual finish, actfinish, completion date; bsc start date, basic start date, eckstarttermin""",
    "fallback_date": """fallback date; reported date, reportdate, notif date, notification date, meldungsdatum;
        actual finish, actfinish""",
    "time_of_day": """time of day; start malfn t, malfunction start time, auztv, heure debut panne, storungsbeginn
        uhrzeit; time, heure, uhrzeit, zeit, event time, hora, ora, tijd""",
    "event": f"""event; event type, evenement, type d evenement, ereignis, ereignisart, evento, tipo de evento, tipo
        evento, gebeurtenis; {FAILED_FLAGS}; work type, order type, pm type, maintenance type, notification type,
        notifictn type, type d intervention, type de maintenance, type d avis, type d ordre, auftragsart, meldungsart,
        wartungsart, action, activity, intervention, nature, vorgang, massnahme; type, typ, art, tipo, soort; status,
        statut, etat, zustand, estado, stato; preventive, planned, scheduled""",
    "meter": """meter; meter reading, hour meter, odometer, smu, counter reading, compteur, releve compteur, compteur
        horaire, zahlerstand, kilometerstand, betriebsstundenzahler, horometro, contador, contaore, horimetro,
        urenteller, tellerstand""",
    "installed": """installed; installation date, install date, date installed, in service date, commissioned,
        commissioning date, start up date, operation start date, mise en service, date de mise en service, date d
        installation, inbetriebnahme, inbetriebnahmedatum, in betrieb ab, einbaudatum, installationsdatum""",
    "retired": """retired; retirement date, date retired, decommissioned, decommissioning date, date de reforme, mise
        hors service, date de mise hors service, ausserbetriebnahme, stilllegung""",
    "duty": """duty; duty factor, duty cycle, utilisation, utilization, taux d utilisation, facteur de marche,
        auslastung, nutzungsgrad, einschaltdauer""",
    "site": "site; site id",
    "id": """work order, wonum, wo id, wo number, notification, maintenance notification, qmnum, avis, meldung, ordre de
        travail, bon de travail, event id; order, order number, ordre, auftrag, aufnr; id""",
    "failures": """failures; number of failures, failure count, n failures, breakdowns, pannes, defaillances, nombre de
        pannes, nombre de defaillances, ausfalle, anzahl ausfalle, fallos, fallas, averias, numero de fallos, guasti,
        numero di guasti, falhas, numero de falhas, storingen, aantal storingen""",
    "exposure": """exposure; exposure time, operating hours, operating time, running hours, exposition, heures de
        fonctionnement, temps de fonctionnement, betriebsstunden, betriebszeit; hours, time, heures, temps, duree,
        stunden, zeit, horas, ore, uren, draaiuren, tiempo, tempo""",
    "fraction_failed": """fraction failed; cumulative fraction failed, unreliability, percent failed, fraction
        defaillante, proportion de defaillances, ausfallanteil, summenhaufigkeit""",
}
_SAME_THING = (
    "model, modele, modell",
    "manufacturer, make, fabricant, constructeur, hersteller",
    "location, emplacement, standort",
    "plant, usine, werk",
    "cost, cout, kosten",
    "description, libelle, beschreibung",
    "supplier, vendor, fournisseur, lieferant",
)
_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")
_UNIT_SUFFIX = re.compile(
    r"[\s_]+(?:in |en )?(?:h|hr|hrs|hours|heures|stunden|days|jours|tagen?|km|miles|cycles)$", re.I
)


def folded_set(words: str) -> frozenset[str]:
    return frozenset(fold(word) for word in words.split(","))


def _ranks() -> dict[str, dict[str, int]]:
    ranks: dict[str, dict[str, int]] = {}
    for role, headings in _HEADINGS.items():
        for rank, words in enumerate(headings.split(";")):
            for word in folded_set(words):
                ranks.setdefault(word, {}).setdefault(role, rank)
    return ranks


_RANKS = _ranks()
_TRANSLATIONS = {word: fold(words.split(",")[0]) for words in _SAME_THING for word in folded_set(words)}


def stem(heading: str) -> str:
    """A heading without its unit or remark, folded: ``Time (h)`` is ``time``."""
    return fold(_BRACKETED.sub("", heading[:200]))


@lru_cache(maxsize=4096)
def _roles_of(heading: str) -> dict[str, int]:
    for form in (fold(heading), stem(heading), fold(_UNIT_SUFFIX.sub("", heading))):
        # German written without umlauts.
        for spelling in (form, re.sub("([aou])e", r"\1", form)):
            if spelling in _RANKS:
                return _RANKS[spelling]
    return {}


def roles_of(heading: str) -> dict[str, int]:
    """The roles that a heading may stand for, each with its rank."""
    return _roles_of(heading) if len(heading) <= 200 else {}


def common_name(heading: str) -> str:
    """Equal for headings that name the same thing, in whatever case or language."""
    folded = fold(heading)
    return _TRANSLATIONS.get(folded, folded or heading)
