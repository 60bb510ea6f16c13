"""What the words of a heading or a remark speak of, in seven languages.

Headings are too various to list. "No. of failed bearings" and "Anzahl Ausfälle" both speak of a count and of failure,
which suggests a role. The cells must then bear it out.
"""

import re
import unicodedata
from enum import Flag, auto
from functools import lru_cache


class Idea(Flag):
    FAIL = auto()
    SUSPENDED = auto()
    RUNNING = auto()
    SURVIVED = auto()
    REMAINING = auto()
    COUNT = auto()
    THINGS = auto()
    """Nouns that a count of units may count."""
    INSPECTED = auto()
    AT_RISK = auto()
    TIME = auto()
    LIFE = auto()
    CUMULATIVE = auto()
    BETWEEN = auto()
    DATE = auto()
    INSTALLED = auto()
    SHIPPED = auto()
    MADE = auto()
    START = auto()
    END = auto()
    LAST = auto()
    LOWER = auto()
    UPPER = auto()
    ENTRY = auto()
    REMOVED = auto()
    REPAIR = auto()
    DOWNTIME = auto()
    PLANNED = auto()
    SERIAL = auto()
    ASSET = auto()
    IDENTIFIER = auto()
    STATUS = auto()
    CAUSE = auto()
    GROUP = auto()
    MEASURE = auto()
    """A condition or a quantity that is no life, such as a temperature, a speed or a cost."""
    REMARK = auto()

    UNFAILED = SUSPENDED | RUNNING | SURVIVED


# Without accents. A * stands for any letters, which takes in endings and German and Dutch compounds.
_WORDS = {
    Idea.FAIL: """fail*, broke*, break, breaks, breakdown*, breakage*, dead, death*, died, defect*, defekt*, fault*,
        crack*, fractur*, ruptur*, returns, returned, return date, claim*, outage*, down, trip, tripped, malfunct*, ttf,
        rma, panne*, defaill*, casse*, *ausfall*, *ausfaell*, ausgefallen*, *storung*, *stoerung*, *bruch*, schaden*,
        fall[oa], fall[oa]s, fallad*, fallid*, fallit*, averia*, rotura*, guast*, rottur*, rott[aeio], falh*, avaria*,
        quebra*, storing*, uitval*, uitgevallen, gefaald*, faal*, falen, kapot""",
    Idea.SUSPENDED: """suspen*, susp, sospe[ns]*, cens, censor*, censur*, *zensier*, gecensureerd*, geschorst*,
        withdraw*, runout*, run out*, durchlauf*, durchlaeuf*""",
    Idea.RUNNING: """running, working, operating, in service, in use, active, alive, en service, en marche, in betrieb,
        en servicio, funcionando, en funcionamiento, in servizio, funzionant*, in funzione, em servico, em operacao,
        in bedrijf, in dienst, werkend*""",
    Idea.SURVIVED: """surviv*, survec*, superviv*, sobreviv*, sopravv*, uberleb*, ueberleb*, overle*, unfailed,
        unbroken, uncracked, intact*, intakt*, ok, good, pass, passed, success*""",
    Idea.REMAINING: """remain*, rest, other, others, restant*, resto, autres, ubrig*, restlich*, verbleib*, rimanent*,
        demas, demais, overige, resterend*""",
    Idea.COUNT: """count, counts, qty, quantit*, quantidade*, qte, qtd, qtde, qta, freq, frequen*, frecuencia*,
        cantidad*, *anzahl*, stuckzahl, stueckzahl, menge, haufigkeit, aantal*, nb, nbre, effectif*, how many, conteo,
        contagem, conteggio, multiplicity, population, (?:group|lot|batch) size, (?:number|num|no|nr|n|nombre|numero)
        (?:of|de|d|di|in|at|with)(?! seri| matric), ^(?:number|num|no|n|numero) (?!de |di |d |seri|matric)[a-z]+""",
    Idea.THINGS: """unit, units, item, items, event, events, part, parts, piece*, pcs, specimens, samples, observations,
        obs, cases, devices, components, systems, records, occurrences, subjects, assets, machines, bearings, pumps,
        valves, motors, engines, drives, fans, tubes, lamps, vehicles, state, group, unites, einheiten, teile, stuck,
        pruflinge, proben, unidades, piezas, equipos, unita, pezzi, pecas, itens, eenheden, stuks, onderdelen""",
    Idea.INSPECTED: """inspect*, inspec*, inspek*, ispez*, tested, on test, examined, checked, sample size, trials,
        readout*, read out, controle*, controll*, gepruft*, geprueft*, pruf*, teste*, testad*, testat*, getest*,
        ensayad*, probad*, revisad*, geinspecteerd*, gekeurd*""",
    Idea.AT_RISK: "risk, risque, risiko, riesgo, rischio, risco, risico, entering",
    Idea.TIME: """time, times, *time, age, ages, duration, usage, mileage, distance, temps, duree, *zeit, *dauer, alter,
        tiempo*, duracion, edad, tempo, tempi, durata, eta, duracao, idade, *tijd, *tijden, *duur, tsn, csn, ttf,
        tbf""",
    Idea.LIFE: "life, lives, lifetime*, lifespan*, endurance, vie, lebensdauer, vida, vita, levensduur",
    Idea.CUMULATIVE: """cum, cumul*, accum*, kumul*, acumul*, total, since new, tsn, csn, odometer, meter, smu,
        system age, gesamt*, totale, totaal""",
    Idea.BETWEEN: """between, tbf, gap, gaps, interarrival*, since last, since repair, since overhaul, entre, zwischen,
        tra, tussen""",
    Idea.DATE: "date, dates, *datum, fecha, data, dt, timestamp, datetime",
    Idea.INSTALLED: """install*, instal*, commission*, fitted, mounted, deploy*, born, in service, into service,
        inservice, mise en service, pose, montage, *inbetriebnahme*, einbau*, eingebaut, puesta en *, alta, montaje,
        messa in *, montaggio, entrada em *, montagem, geinstalleerd, ingebruik*, in gebruik*, inbedrijf*, plaatsing*,
        geplaatst""",
    Idea.SHIPPED: """ship*, sold, sale, sales, purchas*, deliver*, vente*, vendu*, livr*, expedi*, verkauf*, *liefer*,
        venta*, vendid*, enviad*, entrega*, vendit*, vendut*, spedit*, consegna*, verkocht, verkoop*, geleverd""",
    Idea.MADE: "manufactur*, mfg, built, build, produc*, fabrica*, fabbrica*, *herstell*, baudatum",
    Idea.START: """start*, tstart, begin*, *beginn, first, from, min, since, ^(?:date|hours|time|age|km) (?:in|on)$,
        time 1, t 1, t 0, debut, von, anfang, inicio, inicial, desde, inizio, iniziale, dal, van, vanaf, aanvang""",
    Idea.END: """end, ended, ending, stop, tstop, finish*, terminat*, ^(?:date|hours|time|age|km) (?:out|off)$, ^to,
        until, max, time 2, t 2, fin, final, *ende, bis, hasta, fine, finale, fim, ate, eind*, ^tot""",
    Idea.LAST: """last, latest, as of, current, dernier*, letzte*, zuletzt, ultim[oa], laatst*, censor* date,
        suspension date""",
    Idea.LOWER: "lower, left, inferi*, untere, untergrenze, ondergrens",
    Idea.UPPER: "upper, right, superi*, obere, obergrenze, bovengrens",
    Idea.ENTRY: "entry, entered, trunc*, truntime, entree, eintritt*, entrada, ingresso",
    Idea.REMOVED: """remov*, retir*, decommission*, scrap*, dispos*, uninstall*, moved, relocat*, transfer*, upgrad*,
        obsolet*, replaced, replacement, out of service, depose*, retrait, reforme*, ausbau*, ausgebaut*,
        ausserbetrieb*, baja, desmont*, rimo[sz]*, dismission*, smontaggio, remocao, verwijder*, buiten gebruik,
        uitbouw*""",
    Idea.REPAIR: """repair*, restor*, fixed, fix, ttr, mttr, labor, labour, back in *, return* to *, up, restart*,
        resolved, repar*, remise en *, retabli*, *instandsetzung*, wiederinbetrieb*, behoben, ripara*, ripristin*,
        restablec*, restabelec*, conserto, herstel, hersteld, herstel[dt]*""",
    Idea.DOWNTIME: """downtime, down time, down hours, hours down, outage (?:duration|time|hours|length),
        breakdown dur*, stillstand*, ausfalldauer, (?:temps|duree) d arret, indisponib*, tiempo de par*,
        tempo de parada, fermo, stilstand*""",
    Idea.PLANNED: """plan, planned, planif*, geplant*, schedul*, target, due, warranty, garanti*, preventi*, preventa*,
        praventiv*, expected, rated, design life, next, pm""",
    Idea.SERIAL: "serial*, serie, sn, s n, serien*, serienummer, matricola",
    Idea.ASSET: """asset, equipment, system, systeme, sistema, systeem, machine, engine, unit, item, device, drive,
        disk, truck, bus, car, vehicle, locomotive, aircraft, turbine, compressor, pump, motor, generator, transformer,
        valve, fan, tag, anlage, equipo, equipamento, maquina, macchina, impianto, bomba, pompa, pomp, unidad,
        unidade""",
    Idea.IDENTIFIER: """id, ids, identif*, index, idx, code, ref, rank, order, row, rownames, obs, specimen, sample,
        subject, name, ^no$, ^nr$, [a-z]+ (?:no|nr|num|number), *nummer, echantillon, probe, muestra, probeta, campione,
        provino, amostra, monster, unnamed""",
    Idea.STATUS: """status, state, outcome, result*, indicator, flag, condition, statut, etat, *zustand, estado, stato,
        esito, situacao, situacion, toestand""",
    Idea.CAUSE: """mode, modes, cause*, reason*, mechanism, (?:failure|fault|defect) (?:type|code|category), type of
        failure, motif, *ursache, *grund, ausfallart, fehlerart, modo, causa, motivo, modalita, *oorzaak, reden,
        faalwijze, faalvorm""",
    Idea.GROUP: """group*, design, model*, supplier, vendor, batch, lot, plant, site, line, material, alloy, method,
        treatment, brand, make, manufacturer, version, location, region, customer, gruppe, charge, grupo, gruppo, groep,
        lote, lotto, fournisseur, lieferant, proveedor, fornitore, fornecedor, leverancier""",
    Idea.MEASURE: """temp, temperatu*, celsius, kelvin, fahrenheit, deg*, volt*, kv, stress*, pseudostress, strain,
        load, force, pressure, speed, rpm, hz, humid*, rh, torque, stroke, power(?! on), amplitude, ksi, mpa, psi,
        diameter, length, width, thickness, (?<!sample )(?<!group )(?<!lot )(?<!batch )size, mass, cost*, price,
        percent*, rate, ratio, capacity, priority, drehzahl, *spannung, druck, kosten, vitesse, tension, pression,
        contrainte, cout, velocid*, velocita, carga, carico, presion, pressao, pressione, toerental, belasting""",
    Idea.REMARK: "remark*, comment*, note, notes, descri*, text, bemerkung*, remarque*, observa[cz]*, opmerking*",
}
_PATTERNS = {
    idea: re.compile(rf"\b(?:{'|'.join(' '.join(word.split()).replace('*', '[a-z]*') for word in words.split(','))})\b")
    for idea, words in _WORDS.items()
}
_NOT = "not yet|not|never|non|without|no(?! failed| failures$)|sans|nicht|ohne|kein[a-z]*|sin|senza|nao|sem|niet|geen"
_NEGATED = re.compile(rf"\b(?:{_NOT}) {_PATTERNS[Idea.FAIL].pattern}")
_JOINTS = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Za-z])")
_LONGEST = 200


def words_of(text: str) -> list[str]:
    """In lower case and without accents. ``FailureDate2`` is three words."""
    return list(_words(text[:_LONGEST]))


@lru_cache(maxsize=4096)
def _words(text: str) -> tuple[str, ...]:
    letters = unicodedata.normalize("NFKD", re.sub("^(?:#|[Nn]\\.?[°º])", "number ", text))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", _JOINTS.sub(" ", plain).casefold()))


@lru_cache(maxsize=4096)
def _ideas(words: str) -> Idea:
    words = _NEGATED.sub("unfailed", words)
    found = Idea(0)
    for idea, pattern in _PATTERNS.items():
        if pattern.search(words):
            found |= idea
    return found


def ideas_of(text: str) -> Idea:
    return _ideas(" ".join(words_of(text)))
