"""What the words of a status or an event column mean."""

import re
from collections.abc import Mapping

from lifebound_jobs.tables.cells import Column, fold, is_missing, text_of, texts_of
from lifebound_jobs.tables.headings import FAILED_FLAGS, SUSPENDED_FLAGS, folded_set, roles_of, stem
from lifebound_jobs.tables.ideas import Idea, ideas_of, words_of

_FAILURE = """failure, failures, failed, fail, f, fault, breakdown, broken, broke, dead, defective, malfunction, outage,
    panne, en panne, defaillance, defaillant, defaillante, defaut, avarie, casse, rupture, echec, hs, ausfall,
    ausgefallen, defekt, storung, stoerung, fehler, schaden, bruch, fallo, falla, fallado, fallada, fallido, fallida,
    averia, averiado, averiada, roto, rota, rotura, guasto, guasta, rotto, rotta, rottura, avaria, falha, falhou,
    falhado, avariado, avariada, quebra, quebrado, storing, defect, uitval, uitgevallen, gefaald, falen, kapot,
    fractured, fracture, cracked, died, death, tripped"""
_REPAIR = """repair, repairs, reparation, reparatur, instandsetzung, depannage, reparacion, riparazione, reparacao,
    reparo, reparatie, corrective repair, corrective, corrective maintenance, corrective action, correctif, maintenance
    corrective"""
_WORDS = {
    "status": {
        "failure": f"{_FAILURE}, exact, uncensored, d, exact failure, exact time, event, complete",
        "suspension": """suspension, suspensions, suspended, susp, s, censored, right censored, running, still running,
            survived, survivor, working, in service, operating, alive, unfailed, not failed, no failure, ok, runout,
            suspendu, suspendue, censure, censuree, en service, en marche, en fonctionnement, survivant, zensiert,
            suspendiert, in betrieb, intakt, uberlebt, nicht ausgefallen, kein ausfall, durchlaufer, lauft, c,
            lauft noch, noch in betrieb, toujours en service, non defaillant, right, right censoring, rc, censor,
            still working, still in service, still operating, in use, in operation, active, survival, surviving, intact,
            unbroken, not broken, non failure, nonfailed, did not fail, dnf, good, pass, passed, removed, withdrawn,
            retired, decommissioned, end, end of test, test end, test ended, test stopped, end of observation,
            end of study, preventive, preventive replacement, preventive removal, scheduled removal, no fault found,
            censure a droite, fin d essai, rechtszensiert, versuchsende, suspendido, suspendida, censurado, censurada,
            en servicio, funcionando, en funcionamiento, operativo, operativa, sin fallo, sin falla, superviviente,
            sobreviviente, censura por la derecha, censurado por la derecha, censurado a la derecha, sospeso, sospesa,
            sospensione, censurato, censurata, in servizio, in funzione, funzionante, in esercizio, sopravvissuto,
            censurato a destra, integro, suspenso, suspensa, suspensao, em servico, em operacao, em funcionamento,
            operando, sem falha, sobrevivente, censurado a direita, gecensureerd, rechts gecensureerd, in bedrijf,
            in gebruik, in dienst, werkend, werkt, werkt nog, nog in bedrijf, overleefd, geschorst, opgeschort""",
        "left_censored": """left censored, left, left censoring, lc, found failed, failed before, censure a gauche,
            linkszensiert, censura por la izquierda, censurado por la izquierda, censurado a la izquierda,
            censurato a sinistra, censurado a esquerda, links gecensureerd""",
        "interval_censored": """interval censored, interval, interval censoring, ic, censure par intervalle, intervalle,
            intervallzensiert, intervall, intervalo, censura por intervalo, censurado por intervalo, intervallo,
            censurato a intervallo, interval gecensureerd""",
        "ignore": "ignore",
    },
    "event": {
        "failure": f"""{_FAILURE}, {_REPAIR}, emergency, curatif, korrektiv, cm, em, m2, malfunction report, correctivo,
            mantenimiento correctivo, correttiva, manutenzione correttiva, corretiva, manutencao corretiva, correctief,
            correctief onderhoud, down, trip, outage start, failure start""",
        "replaced": """replaced, replacement, replace, renewed, renewal, overhaul, preventive, preventative,
            preventive replacement, preventive maintenance, planned replacement, preventif, maintenance preventive,
            remplacement, remplace, remplacee, remplacement preventif, ersetzt, austausch, ausgetauscht, tausch,
            getauscht, wechsel, praventiv, praeventiv, vorbeugend, vorbeugender austausch, pm,
            entretien preventif, vorbeugende wartung, vorbeugende instandhaltung, praventive wartung, wartung,
            praventiver austausch, praventiver tausch, geplanter austausch, ersatz, erneuert, erneuerung, gewechselt,
            preventivo, preventiva, mantenimiento preventivo, sustitucion, sustituido, reemplazo, reemplazado,
            sostituzione, sostituito, manutenzione preventiva, substituicao, substituido, troca, manutencao preventiva,
            preventief, preventief onderhoud, vervangen, vervanging""",
        "installed": """installed, installation, install, commissioned, commissioning, put in service, start up,
            mise en service, mis en service, installe, installee, pose, inbetriebnahme, installiert, einbau,
            eingebaut, mise en route, in betrieb genommen, instalacion, instalado, instalada, puesta en servicio,
            puesta en marcha, installazione, installato, installata, messa in servizio, instalacao, installatie,
            geinstalleerd, inbedrijfstelling, in gebruik genomen""",
        "retired": """retired, retirement, decommissioned, decommissioning, scrapped, removed, disposed, sold, reforme,
            reformee, retire, retiree, retrait, depose, mise hors service, mise au rebut, ausserbetriebnahme,
            stillgelegt, stilllegung, verschrottet, ausgebaut, ausbau, ausgemustert, ausmusterung, verschrottung,
            ausser betrieb genommen, mis hors service, mis au rebut, rebut, declasse, retire du service, scrap,
            baja, retirado, retirada, dismesso, dismissione, rimosso, desativado, removido, verwijderd, afgevoerd""",
        "restored": """restored, restoration, restore, service restored, repaired, repair complete, repair completed,
            repair finished, repair end, end of repair, fixed, back in service, returned to service, return to service,
            back in operation, back online, up, restart, restarted, outage end, failure end, end of outage,
            remise en service, remis en service, retabli, retablissement, repare, reparee, fin de panne,
            wiederinbetriebnahme, wieder in betrieb, repariert, instandgesetzt, behoben, restablecido, restablecimiento,
            reparado, reparada, ripristino, ripristinato, riparato, riparata, restabelecido, hersteld, herstel,
            gerepareerd, weer in bedrijf""",
        "reading": """reading, meter reading, releve, releve compteur, ablesung, zahlerstand, lectura, lettura, leitura,
            meterstand""",
        "ignore": """ignore, inspection, inspected, controle, visite, inspektion, prufung, m1, m3, activity report,
            inspeccion, ispezione, inspecao, inspectie, repair start, repair started""",
    },
}
MEANINGS = {role: tuple(meanings) for role, meanings in _WORDS.items()}
FAILURES, REPAIRS = folded_set(f"{_FAILURE}, down, trip"), folded_set(_REPAIR)
REPLACEMENTS = folded_set("replaced, replacement, remplacement, remplace, austausch, ersetzt, sustitucion, vervangen")
SITE_CODES = folded_set("cm, em, pm, m1, m2, m3")
"""Work and notification types as Maximo and SAP ship them. A site may use them otherwise."""

YES = folded_set("1, true, yes, y, x, oui, o, vrai, ja, j, wahr, si, sim, verdadero, vero, verdadeiro, waar")
NO = folded_set("0, false, no, n, non, faux, nein, falsch, nao, nee, falso, onwaar")

_KNOWN = {
    role: {word: meaning for meaning, words in meanings.items() for word in folded_set(words)}
    for role, meanings in _WORDS.items()
}
_WHOLE = re.compile(r"(\d+)[.,]0+")
_LETTERS = {"l": "left_censored", "i": "interval_censored", "r": "suspension", "e": "failure"}
_LEGEND = re.compile(r"(?<![\w-])([0-9]) ?[=:] ?([^\d,;/()\[\]]+)")
_NO_FAILURE = re.compile(r"(?:not yet|never|has not) failed|still (?:ok|good|alive|intact|on test)|survived .*")
_ASKING = frozenset(
    {"is", "has", "did", "was", "still", "flag", "indicator", "ind", "observed", "y", "n", "yn", "0", "1"}
)
_EITHER_WAY = re.compile(r"(?<![^\W_])(?:cens|censor|censoring|censure|censura|zensierung|censurering)(?![^\W_])", re.I)
_FAILED_FLAGS, _SUSPENDED_FLAGS = folded_set(f"{FAILED_FLAGS}, delta"), folded_set(SUSPENDED_FLAGS)


def word_key(text: str) -> str:
    """The form in which words are compared. Signs are kept, since -1 is not 1; 1.0 is."""
    if whole := _WHOLE.fullmatch(text):
        return whole[1]
    return fold(text) if any(letter.isalpha() for letter in text) else text


def meaning_of(role: str, word: str) -> str | None:
    return _KNOWN[role].get(word_key(word))


def known_words(role: str, column: Column) -> Mapping[str, str]:
    """Words to meanings for this column. Yes and no mean something only under a heading that asks a question."""
    answers = _answers(role, column.heading)
    if legend := _LEGEND.findall(column.heading):
        return _KNOWN[role] | _from_legend(role, legend, answers)
    keys = {word_key(text_of(value)) for value in column.values[:20]}
    if role == "status" and keys & {"l", "i"} and len(keys) > 1 and keys <= {*_LETTERS, "f", "s", "c"}:
        return _KNOWN[role] | _LETTERS
    if not answers:
        return _KNOWN[role] | _phrases(column) if role == "status" else _KNOWN[role]
    if keys == {"s", "n"}:
        return {"s": answers["yes"], "n": answers["no"]}
    if keys <= {"t", "f"}:
        return {"t": answers["true"], "f": answers["false"]}
    ticks = {"": answers["no"]} if keys <= {"x", ""} else {}
    # A lone letter could answer the heading as well as name a status: F is false, S is si.
    words = {word: meaning for word, meaning in _KNOWN[role].items() if len(word) > 1 or keys <= {"f", "s"}}
    return words | answers | ticks


def cause_meanings(column: Column) -> dict[str, str]:
    """A cause is a failure, unless it is a word for survivors. One that may be either, as "planned", has no meaning."""
    texts, known = set(texts_of(column.values)), known_words("status", column)
    letters = {text.lower() for text in texts if len(text) == 1}
    meanings = {}
    for text in texts:
        if len(text) == 1 and len(letters) > 1:
            # Among the modes A, B and C, a C is no censoring.
            doubtful = text.lower() in {"0", "s", "c"} - {chr(ord(letter[0]) + 1) for letter in letters}
        elif meaning := "suspension" if text.lower() == "none" else known.get(word_key(text)):
            meanings[word_key(text)] = meaning
            continue
        else:
            doubtful = text == "0" or bool(ideas_of(text) & (Idea.UNFAILED | Idea.PLANNED | Idea.REMOVED | Idea.END))
        if not doubtful and not is_missing(text) and any(map(str.isalnum, text)):
            meanings[word_key(text)] = "failure"
    return meanings


def _phrases(column: Column) -> dict[str, str]:
    """Other ways to name a kind of censoring, such as "Censored (left)" or "not yet failed"."""
    texts = {word_key(text): text for text in texts_of(column.values[:20]) if len(text) < 40}
    worded = {key: text for key, text in texts.items() if key not in _KNOWN["status"] and any(map(str.isalpha, text))}
    meanings = {key: meaning for key, text in worded.items() if (meaning := _phrase(text))}
    sides = {"right", "left", "interval", "rightcensored", "leftcensored"} & set(texts)
    return meanings | ({"none": "failure"} if sides else {})


def _phrase(text: str) -> str | None:
    ideas, words = ideas_of(text), words_of(text)
    if ideas & Idea.FAIL:
        return "left_censored" if {"before", "avant", "vor", "antes", "prima"} & set(words) else None
    if _NO_FAILURE.fullmatch(" ".join(words)):
        return "suspension"
    if not ideas & Idea.SUSPENDED or {"not", "non", "no", "nicht", "niet", "nao"} & set(words):
        return None
    if {"left", "gauche", "links", "izquierda", "sinistra", "esquerda"} & set(words):
        return "left_censored"
    return "interval_censored" if any(word.startswith("interval") for word in words) else "suspension"


def _answers(role: str, heading: str) -> dict[str, str]:
    if stem(heading) in _FAILED_FLAGS or _asks(heading, Idea.FAIL):
        yes, no = "failure", "suspension" if role == "status" else "ignore"
    # "Censure", like "censor", is coded both ways in the literature; "censuré" is not.
    elif (
        role == "status"
        and (stem(heading) in _SUSPENDED_FLAGS or _asks(heading, Idea.UNFAILED))
        and not _EITHER_WAY.search(heading)
    ):
        yes, no = "suspension", "failure"
    else:
        return {}
    return dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)


def _asks(heading: str, idea: Idea) -> bool:
    """Whether the heading is a question such as "is_failed" or "Failure flag", with no other idea in it."""
    words = [word for word in words_of(heading.partition("(")[0]) if word not in _ASKING]
    ideas = ideas_of(" ".join(words))
    plain = len(words) <= 2 and all(ideas_of(word) or word in ("not", "in") for word in words)
    return plain and bool(ideas & idea) and not ideas & ~idea and "failures" not in roles_of(heading)


def _from_legend(role: str, legend: list[tuple[str, str]], answers: Mapping[str, str]) -> dict[str, str]:
    """As in ``Status (1 = failed)``, where 0 is then the other status."""
    meanings = {
        digit: meaning for digit, word in legend if (meaning := answers.get(fold(word)) or meaning_of(role, word))
    }
    if role == "status" and len(legend) == 1:
        for digit, meaning in list(meanings.items()):
            if digit in "01" and meaning != "ignore":
                meanings["1" if digit == "0" else "0"] = "suspension" if meaning == "failure" else "failure"
    return meanings
