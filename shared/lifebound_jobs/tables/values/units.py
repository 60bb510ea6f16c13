"""Units of age, as headings, cells and jobs name them."""

import re
from typing import NamedTuple

from lifebound_jobs.tables.cells import fold
from lifebound_jobs.tables.ideas import words_of


class Unit(NamedTuple):
    name: str
    measures: str
    size: float
    """In seconds for a time, and in kilometres for a distance."""

    def in_terms_of(self, other: "Unit") -> float | None:
        return self.size / other.size if self.measures == other.measures else None


HOUR = 3600.0
DAY = 24 * HOUR
_SPELLINGS = {
    Unit("seconds", "time", 1): "s sec secs second seconds secondes sekunden segundos secondi seconden",
    Unit("minutes", "time", 60): "min mins minute minutes minuten minutos minuti",
    Unit("hours", "time", HOUR): """h hr hrs hour hours heure heures std stunde stunden operatinghours betriebsstunden
        hora horas ora ore uur uren draaiuren bedrijfsuren""",
    Unit("days", "time", DAY): "d j day days jour jours tag tage tagen dia dias giorno giorni gg dag dagen",
    Unit("weeks", "time", 7 * DAY): """wk wks week weeks semaine semaines woche wochen semana semanas settimana
        settimane weken""",
    Unit("months", "time", 730.5 * HOUR): "mo mos month months mois monat monate mes meses mese mesi maand maanden",
    Unit("quarters", "time", 2191.5 * HOUR): "quarter quarters trimestre trimestres quartal quartale",
    Unit("years", "time", 8766 * HOUR): """y yr yrs year years an ans annee annees jahr jahre ano anos anno anni jaar
        jaren""",
    Unit("km", "distance", 1): "km kms kilometer kilometers kilometre kilometres kilometros chilometri quilometros",
    Unit("miles", "distance", 1.609344): "mi mile miles meilen millas miglia milhas",
    Unit("cycles", "cycles", 1): "cycle cycles cyc zyklen lastwechsel lastspiele ciclo ciclos cicli cycli",
    Unit("revolutions", "revolutions", 1): "rev revs revolutions umdrehungen",
    Unit("operations", "operations", 1): "operations actuations schaltspiele",
    Unit("landings", "landings", 1): "landings",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_OTHER_WORDS_TOO = frozenset({"s", "d", "j", "y", "an", "mo", "mi", "tag", "std", "rev", "min", "ora", "hora"})
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]|/([^/]*)$")
_SCALED = re.compile(r"\b(?:10+|k|per|thousands?|hundreds?|millions?|mio|mill?|milliers|tausend|tsd|e)\b")
_MEASURES = re.compile(
    r"[°º℃℉].*|deg.*|[cfkva]|[km][vaw]|[kmg]?pa|[kp]si|bar|kn|n ?m|[km]?hz|rpm|(?:1|u|tr|r|rev)/(?:min|s)|min.{1,2}1"
    r"|kg|g|lbs?|[mcµ]m|%|€|\$",
    re.I,
)


def unit_named(text: str) -> Unit | None:
    return _UNITS.get(fold(text)) if len(text) < 30 and not any(map(str.isdigit, text)) else None


def unit_in(heading: str) -> Unit | None:
    """The one unit that a heading names. "Hours (thousands)" names none."""
    words = words_of(heading)
    if _SCALED.search(" ".join(words)):
        return None
    named = {_UNITS[word] for word in words if word in _UNITS and word not in _OTHER_WORDS_TOO}
    named |= {unit for text in _remarks(heading) if (unit := unit_named(text))}
    return named.pop() if len(named) == 1 and not names_a_measure(heading) else None


def mentions_a_unit(heading: str) -> bool:
    words = (word.removeprefix("kilo").removeprefix("k") if len(word) > 4 else word for word in words_of(heading))
    return unit_in(heading) is not None or any(word in _UNITS and word not in _OTHER_WORDS_TOO for word in words)


def names_a_measure(heading: str) -> bool:
    """Whether the heading has a unit that no age or count has, as in "T (°C)" or "n (1/min)"."""
    texts = [text for text in _remarks(heading) if len(text) > 1 or len(words_of(heading)) == 2 == len(fold(heading))]
    return "°C" in heading.upper() or any(_MEASURES.fullmatch(text) for text in texts)


def _remarks(heading: str) -> list[str]:
    return [(inside or after).strip() for inside, after in _BRACKETED.findall(heading[:200])]
