"""What the words of a status or an event column mean."""

import re
from collections.abc import Mapping

from lifebound_jobs.tables.cells import Column, fold, text_of
from lifebound_jobs.tables.headings import FAILED_FLAGS, SUSPENDED_FLAGS, folded_set, stem

_FAILURE = """failure, failures, failed, fail, f, fault, breakdown, broken, broke, dead, defective, malfunction, outage,
    panne, en panne, defaillance, defaillant, defaillante, defaut, avarie, casse, rupture, echec, hs, ausfall,
    ausgefallen, defekt, storung, stoerung, fehler, schaden, bruch"""
_WORDS = {
    "status": {
        "failure": f"{_FAILURE}, exact, uncensored, left censored, interval censored, d",
        "suspension": """suspension, suspensions, suspended, susp, s, censored, right censored, running, still running,
            survived, survivor, working, in service, operating, alive, unfailed, not failed, no failure, ok, runout,
            suspendu, suspendue, censure, censuree, en service, en marche, en fonctionnement, survivant, zensiert,
            suspendiert, in betrieb, intakt, uberlebt, nicht ausgefallen, kein ausfall, durchlaufer, lauft, c,
            lauft noch, noch in betrieb, toujours en service, non defaillant""",
        "ignore": "ignore",
    },
    "event": {
        "failure": f"""{_FAILURE}, corrective, corrective maintenance, emergency, repair, correctif, curatif, depannage,
            maintenance corrective, reparation, korrektiv, reparatur, instandsetzung, cm, em, m2, malfunction report""",
        "replaced": """replaced, replacement, replace, renewed, renewal, overhaul, preventive, preventative,
            preventive replacement, preventive maintenance, planned replacement, preventif, maintenance preventive,
            remplacement, remplace, remplacee, remplacement preventif, ersetzt, austausch, ausgetauscht, tausch,
            getauscht, wechsel, praventiv, praeventiv, vorbeugend, vorbeugender austausch, pm,
            entretien preventif, vorbeugende wartung, vorbeugende instandhaltung, praventive wartung, wartung,
            praventiver austausch, praventiver tausch, geplanter austausch, ersatz, erneuert, erneuerung, gewechselt""",
        "installed": """installed, installation, install, commissioned, commissioning, put in service, start up,
            mise en service, mis en service, installe, installee, pose, inbetriebnahme, installiert, einbau,
            eingebaut, mise en route, in betrieb genommen""",
        "retired": """retired, retirement, decommissioned, decommissioning, scrapped, removed, disposed, sold, reforme,
            reformee, retire, retiree, retrait, depose, mise hors service, mise au rebut, ausserbetriebnahme,
            stillgelegt, stilllegung, verschrottet, ausgebaut, ausbau, ausgemustert, ausmusterung, verschrottung,
            ausser betrieb genommen, mis hors service, mis au rebut, rebut, declasse, retire du service, scrap""",
        "restored": "restored",
        "reading": "reading, meter reading, releve, releve compteur, ablesung, zahlerstand",
        "ignore": "ignore, inspection, inspected, controle, visite, inspektion, prufung, m1, m3, activity report",
    },
}
MEANINGS = {role: tuple(meanings) for role, meanings in _WORDS.items()}
SITE_CODES = folded_set("cm, em, pm, m1, m2, m3")
"""Work and notification types as Maximo and SAP ship them. A site may use them otherwise."""

YES = folded_set("1, true, yes, y, x, oui, o, vrai, ja, j, wahr")
NO = folded_set("0, false, no, n, non, faux, nein, falsch")

_KNOWN = {
    role: {word: meaning for meaning, words in meanings.items() for word in folded_set(words)}
    for role, meanings in _WORDS.items()
}
_LEGEND = re.compile(r"(?<![\w-])([0-9]) ?[=:] ?([^\d,;/()\[\]]+)")
_FAILED_FLAGS, _SUSPENDED_FLAGS = folded_set(FAILED_FLAGS), folded_set(SUSPENDED_FLAGS)


def word_key(text: str) -> str:
    """The form in which words are compared. Signs are kept, since -1 is not 1; 1.0 is."""
    if text[-2:] in (".0", ",0") and text[:-2].isdigit():
        return text[:-2]
    return fold(text) if any(letter.isalpha() for letter in text) else text


def meaning_of(role: str, word: str) -> str | None:
    return _KNOWN[role].get(word_key(word))


def known_words(role: str, column: Column) -> Mapping[str, str]:
    """Words to meanings for this column. Yes and no mean something only under a heading that asks a question."""
    answers = _answers(role, column.heading)
    if legend := _LEGEND.findall(column.heading):
        return _KNOWN[role] | _from_legend(role, legend, answers)
    if not answers:
        return _KNOWN[role]
    keys = {word_key(text_of(value)) for value in column.values[:20]}
    if keys <= {"t", "f"}:
        return {"t": answers["true"], "f": answers["false"]}
    ticks = {"": answers["no"]} if keys <= {"x", ""} else {}
    # A lone letter could answer the heading as well as name a status: F is false, S is si.
    words = {word: meaning for word, meaning in _KNOWN[role].items() if len(word) > 1 or keys <= {"f", "s"}}
    return words | answers | ticks


def _answers(role: str, heading: str) -> dict[str, str]:
    if stem(heading) in _FAILED_FLAGS:
        yes, no = "failure", "suspension" if role == "status" else "ignore"
    # "Censure", like "censor", is coded both ways in the literature; "censuré" is not.
    elif stem(heading) in _SUSPENDED_FLAGS and role == "status" and not re.match(r"censure\b", heading, re.I):
        yes, no = "suspension", "failure"
    else:
        return {}
    return dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)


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
