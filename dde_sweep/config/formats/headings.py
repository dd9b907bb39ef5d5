"""What the name of a column says about it."""

import re
import unicodedata
from enum import Enum, IntEnum
from typing import NamedTuple

from .numerals import is_count, is_number
from .sheet import Row, Sheet


class Role(Enum):
    DELAY = "delay"
    DENSITY = "density"
    DERIVED = "derived"  # a cumulative sum or a logarithm of one of those
    UNCERTAINTY = "uncertainty"
    SOURCE = "source"
    TARGET = "target"
    WEIGHT = "weight"


class Certainty(IntEnum):
    NONE = 0
    HINT = 1  # a letter or a unit
    NOUN = 2  # may also qualify the next word: "delay kernel", "kernel delay"
    MEASURE = 3  # decides wherever it stands: "delay probability", "prob_delay"
    EXACT = 4


class Meaning(NamedTuple):
    role: Role | None
    certainty: Certainty


def _vocabulary(*entries: tuple[Role, Certainty, str]) -> dict[str, Meaning]:
    return {word: Meaning(role, certainty) for role, certainty, text in entries for word in text.split()}


_TIME_UNITS = "s ms us μs ns ps sec msec second millisecond min minute hr hour day week month year yr"
_TABLE_WORDS = _vocabulary(
    (Role.DELAY, Certainty.HINT, f"t x u θ theta bin {_TIME_UNITS}"),
    (
        Role.DELAY,
        Certainty.NOUN,
        "delay lag time tau τ latency latencies duration age period interval timelag timedelay "
        "verzogerung zeit laufzeit totzeit latenz dauer retard delai temps duree retardo retraso tiempo ritardo "
        "tempo atraso vertraging tijd задержка запаздывание время 延迟 时滞 时间 遅延 時間",
    ),
    (Role.DENSITY, Certainty.HINT, "g f p w y ρ rho"),
    (Role.DENSITY, Certainty.NOUN, "kernel distribution dist response kern verteilung noyau"),
    (
        Role.DENSITY,
        Certainty.MEASURE,
        "probability probabilities prob proba pr pmf weight frequency frequencies freq count case fraction frac share "
        "proportion prop percent percentage pct likelihood mass amplitude intensity coefficient "
        "wahrscheinlichkeit haufigkeit gewicht anteil anzahl probabilite poids frequence probabilidad peso "
        "frecuencia probabilita probabilidade kans вероятность вес 概率 权重 確率",
    ),
    (
        Role.DENSITY,
        Certainty.EXACT,
        "density densities dens pdf dichte densite densidad densita densidade dichtheid плотность 密度",
    ),
    (Role.DERIVED, Certainty.EXACT, "cdf ecdf cumulative cum cumsum log ln"),
    (Role.UNCERTAINTY, Certainty.EXACT, "error err sd std stderr se sem"),
)
_LINK_WORDS = _vocabulary(
    (
        Role.SOURCE,
        Certainty.NOUN,
        "source src from pre presynaptic origin sender parent driver regulator col column von quelle",
    ),
    (
        Role.TARGET,
        Certainty.NOUN,
        "target tgt trg dst dest destination to post postsynaptic receiver recipient listener child sink row nach ziel",
    ),
    (Role.WEIGHT, Certainty.HINT, "w x value val data count synapse"),
    (Role.WEIGHT, Certainty.NOUN, "weight wt strength coupling gain gewicht poids peso"),
)
_BRACKETS = re.compile(r"[(\[{].*")
_QUALIFIER = re.compile(r"\b(of|per|at|in|for|by|vs|versus|against)\b.*")
_INDEX = re.compile(r"|#|unnamed: ?\d+|\.\.\.\d+|x(\.\d+)?|index|idx|id|no\.?|nr\.?|row[ _.]?(name|id)?s?", re.I)


def words(name: str) -> list[str]:
    """In lower case and without accents: 'DélaiMoyen_ms' gives delai, moyen and ms."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", bare).lower())


def _stem(word: str, vocabulary: dict[str, Meaning]) -> str:
    return word if word in vocabulary or len(word) < 4 else word.removesuffix("s")


def _meaning(names: list[str], vocabulary: dict[str, Meaning]) -> Meaning:
    """That of the most telling word. Of equal ones the last counts, as in an English compound."""
    stems = [_stem(name, vocabulary) for name in names]
    known = [vocabulary[stem] for stem in stems if stem in vocabulary]
    if derived := [meaning for meaning in known if meaning.role in (Role.DERIVED, Role.UNCERTAINTY)]:
        return derived[0]
    best = [meaning for meaning in known if meaning.certainty == max(other.certainty for other in known)]
    if not best:
        return Meaning(None, Certainty.NONE)
    return best[0] if best[0].certainty is Certainty.HINT else best[-1]  # a letter comes before its unit: g_ms


def table_meaning(name: str) -> Meaning:
    """Whether a column of a kernel's table holds delays or densities."""
    meaning = _meaning(_QUALIFIER.sub("", " ".join(words(_BRACKETS.sub("", name)))).split(), _TABLE_WORDS)
    if meaning.certainty > Certainty.HINT:
        return meaning
    if re.search(r"%|1/\w|\bper\b|\^\(?-1", name):
        return Meaning(Role.DENSITY, Certainty.HINT)
    unit = re.search(r"(?:\s\(|\[|^\(|\bin )(\w+)[)\]]?$", name)  # but not the argument in h(s)
    if meaning.role is None and unit and is_time_unit(unit[1]):
        return Meaning(Role.DELAY, Certainty.HINT)
    return meaning


def is_plain(name: str) -> bool:
    """Whether it has no word but those for a table's columns and units, and so is no piece of a sentence."""
    return all(_stem(word, _TABLE_WORDS) in _TABLE_WORDS for word in words(_BRACKETS.sub("", name)))


def is_time_unit(name: str) -> bool:
    return _stem(name.strip("()[]").lower(), _TABLE_WORDS) in (*_TIME_UNITS.split(), "h", "d")


def link_meaning(name: str) -> Meaning:
    """Whether a column of an edge list holds sources, targets or weights."""
    names = words(_BRACKETS.sub("", name))
    meaning = _meaning(names[:1], _LINK_WORDS)
    # Later in a longer phrase, 'from' and 'to' belong to a title.
    return _meaning(names, _LINK_WORDS) if len(names) == 2 and meaning.certainty < Certainty.NOUN else meaning


def is_index(name: str) -> bool:
    """Whether pandas, R or a spreadsheet would give this name to a column of row numbers."""
    return bool(_INDEX.fullmatch(name))


def best_columns(meanings: list[Meaning], role: Role) -> list[int]:
    """The columns that name a role with the most certainty."""
    certainties = {k: meaning.certainty for k, meaning in enumerate(meanings) if meaning.role is role}
    return [k for k, certainty in certainties.items() if certainty == max(certainties.values())]


def fitted(header: Row, rows: list[Row], sheet: Sheet) -> Row:
    """The header with a cell for each column. R's `write.table` leaves out the one above the row names."""
    width = len(header.cells)
    if all(len(row.cells) == width + 1 for row in rows):
        names = [row.cells[0] for row in rows]
        # Bare whole numbers between commas may as well be the halves of numbers with decimal commas.
        is_whole = sheet.separator != "," or any("." in cell for row in rows for cell in row.cells)
        if all(row.is_quoted for row in rows) or not any(map(is_number, names)) or (is_count(names) and is_whole):
            return header.holding(["", *header.cells])
    for row in rows:
        if len(row.cells) > width:
            row.fail(
                f"expected {width} cells in this row, as in the header, but found {len(row.cells)}. "
                "Name every column. With decimal commas, separate by ';'."
            )
    return header


def is_headed(heading: str, name: str) -> bool:
    """Letter case and a unit in brackets make no difference."""
    return heading.replace("[", "(").partition("(")[0].strip().casefold() == name.casefold()
