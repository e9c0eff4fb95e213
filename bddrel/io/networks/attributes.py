"""What the columns and attributes of a network say besides data: status, circuits and direction."""

import re
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from bddrel.errors import LimitError, ModelError, quoted
from bddrel.io.tables.headings import DESCRIPTIVE, squeezed
from bddrel.io.tables.numbers import plain_number
from bddrel.io.tables.values import BLANKS
from bddrel.io.text import note_caveat, tidy
from bddrel.structure.network.groups import split_groups

MOST_CIRCUITS = 100
_MOST_LIKELY_CIRCUITS = 12


class Role(Enum):
    STATUS = auto()
    IN_SERVICE = auto()
    OUT_OF_SERVICE = auto()
    CIRCUITS = auto()
    DIRECTION = auto()
    ONE_WAY = auto()
    TWO_WAY = auto()
    TYPE = auto()
    SHARED_RISK_GROUP = auto()
    DEPENDENCE = auto()
    DESCRIPTIVE = auto()


class Way(Enum):
    FORWARD = auto()
    BACKWARD = auto()
    BOTH = auto()

    @staticmethod
    def of(directed: bool) -> "Way":
        return Way.FORWARD if directed else Way.BOTH

    @staticmethod
    def drawn(at_source: bool, at_target: bool) -> "Way":
        """The direction of a line with these arrowheads."""
        return Way.BOTH if at_source == at_target else Way.BACKWARD if at_source else Way.FORWARD


class Item(NamedTuple):
    """A node, with no ends, or an edge, with its attributes as its file has them."""

    ends: tuple[str, ...]
    attributes: Mapping[str, str]
    place: str


_OF = (
    "(?:edge|link|line|arc|br|branch|circuit|cable|pipe|road|node|bus|service|switch|breaker|valve"
    "|oper|operating|operational|admin|initial|normal|current|flow|traffic)*"
)
_UNITS = "(?:circuits|ckts|lines|links|cables|pipes|edges|units|branches|connections)"
_NUMBER = "(?:n|no|nr|num|number|count|qty)(?:of)?"
_ROLES = {
    Role.STATUS: rf"{_OF}(?:status|state|stat)|switch|breaker|service|condition",
    Role.IN_SERVICE: rf"{_OF}(?:is)?(?:in(?:service|use|operation)|active|enabled?|online|connected"
    "|operational|energi[sz]ed|available|installed|exists|included?|up|working|onoff)",
    Role.OUT_OF_SERVICE: rf"{_OF}(?:is)?(?:outofservice|oos|inactive|disabled|offline|disconnected"
    "|outaged?|failed|down|removed|retired|decommissioned|excluded?|deleted|blocked)",
    Role.CIRCUITS: rf"(?:{_NUMBER})?(?:in)?parallel{_UNITS}?(?:count)?|{_NUMBER}{_UNITS}|circuits"
    "|ckts|(?:circuit|line|link|cable|edge)count|multiplicity|copies|qty|quantity|count|lines|links"
    "|cables",
    Role.DIRECTION: rf"{_OF}(?:direction(?:ality)?|dir)|arrows?|ways?|duplex",
    Role.ONE_WAY: "(?:is)?(?:directed|oneway|unidirectional|directional)",
    Role.TWO_WAY: "(?:is)?(?:undirected|twoway|bothways|bidirectional|bidirected|bidir|reversible)",
    Role.TYPE: rf"{_OF}(?:type|kind)",
    Role.SHARED_RISK_GROUP: r"(?:srl?g|sharedrisk(?:link)?(?:group)?)(?:id|name)?s?\d*",
    Role.DEPENDENCE: "sharedrisk.*|commoncause.*|commonmode.*|ccf.*|betafactor"
    f"|redundancy|voting|dependson|kofn|koutofn|(?:min|minimum)?{_UNITS}?(?:required|needed){_UNITS}?",
}
# These headings often mean something else, so values that do not fit them are not an error.
_LOOSE = frozenset(("state", "service", "condition", "switch", "breaker", "way", "count", "lines"))
_LOOSE |= {"outage", "links", "cables", "up", "down", "available", "installed"}
_DESCRIPTIVE = re.compile(
    rf"(?:{_OF}|from|to|source|target|shared)(?:{DESCRIPTIVE}|s?uid|key|index|no|nr|number"
    r"|operator|medium|material|length|dist(?:ance)?|km|miles|speed(?:raw|units)?|voltage|kv"
    r"|[xyz]|pos|position|lat|latitude|lon|long|lng|longitude|elevation|geometry|wkt|coordinates"
    r"|country|city|region|area|zone|address|colou?r|fill|style|shape|size|width|height|diameter"
    r"|font.*|icon|image|selected|year)?"
    r"|ckt|geocode.*|internal|hyperedge|doubted|interaction|sharedinteraction|osmid|isgroup|gid"
    r"|ecmp(?:fwd|bwd).*"  # a link's share of routed traffic, in TopoHub's files
)
_BLANKS = frozenset((*BLANKS, "nan", "none", "null"))


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_YES, _NO = _words("1 true t yes y x on ✓ ✔"), _words("0 false f no n off ✗ ✘")
_IN = _YES - {"x"} | _words(
    "in inservice inuse inoperation active enabled online connected operational operating up ok "
    "energised energized available installed existing working live normal running current built "
    "commissioned good healthy is"
)
_OUT = _NO | _words(
    "out outofservice notinservice oos inactive disabled offline disconnected down outage outaged "
    "deenergised deenergized unavailable failed faulted broken removed retired decommissioned "
    "abandoned dismantled maintenance undermaintenance cancelled outoforder os"
)
_PLANNED = _words("planned planning proposed future construction underconstruction")
_OPEN, _CLOSED = _words("open opened normallyopen"), _words("closed close normallyclosed nc")
_TELLING_TYPE = re.compile("^open$|normallyopen|^double(circuit)?$|standby")
_WAYS = {
    Way.FORWARD: _words(
        "directed oneway 1way unidirectional uni simplex forward forwards fwd ft fromto "
        "sourcetotarget -> --> => > →"
    ),
    Way.BACKWARD: _words(
        "reverse reversed rev backward backwards back tf tofrom targettosource <- <-- <= < ←"
    ),
    Way.BOTH: _words(
        "undirected twoway 2way both bothways bothdirections bidirectional bidirected bidir bi "
        "duplex fullduplex halfduplex full half mutual either <-> <--> <=> <> -- ↔ ⇄ ⇔"
    ),
}
_WAY_OF = {word: way for way, words in _WAYS.items() for word in words}
_WAY_OF_TYPE = {
    word: _WAY_OF[word]
    for word in _words("directed undirected oneway twoway unidirectional bidirectional mutual")
}


@lru_cache(maxsize=1024)
def _title(attribute: str) -> str:
    """Without a remark in brackets, as in "Length (km)"."""
    bare = re.sub(r"[(\[].*|[ _](?:km|m|mi|kv|mm)\Z", "", attribute[:200], flags=re.IGNORECASE)
    return squeezed(re.sub(r"# ?(?=\w)", "n", bare))


@lru_cache(maxsize=1024)
def role(attribute: str) -> Role | None:
    """What a heading that gives no data is for; None if it is not known."""
    title = _title(attribute)
    if re.fullmatch("(?:is|normally)?(?:open|closed)", title):
        return Role.STATUS
    if title == "circuit":  # an id as often as a count
        return None
    for meaning, pattern in _ROLES.items():
        if re.fullmatch(pattern, title):
            return meaning
    return Role.DESCRIPTIVE if _DESCRIPTIVE.fullmatch(title) else None


@lru_cache(maxsize=1024)
def _word(text: str) -> str:
    if text.casefold() in _BLANKS:
        return ""
    if (number := plain_number(text.replace(",", "."))) is not None:
        return f"{number:.12g}"
    return squeezed(text) or text.replace(" ", "")


def names_a_group(text: str) -> bool:
    """Whether a value under `srlg` is a name, and not a blank or a word for yes or no."""
    return _word(text) not in {"", "yes", "true", *_NO} - {"f", "n"}


class Columns:
    """The attributes of all edges, or of all nodes. Each is read whole, as its values explain it.

    `unread` gains the attributes whose values turn out to mean something else.
    """

    def __init__(self, items: Sequence[Item], titles: Iterable[str], context: str) -> None:
        self.items, self.titles, self._context = items, list(titles), context.casefold()
        self.unread = [title for title in self.titles if role(title) is None]
        if {"r", "g", "b"}.issubset(self.unread):  # Gephi's colours
            self.unread = [title for title in self.unread if title not in ("r", "g", "b")]
        for title, words in self._with(Role.TYPE):
            if any(word in _OUT - _NO or _TELLING_TYPE.search(word) for word in set(words)):
                self.unread.append(title)

    def _with(self, *roles: Role) -> Iterable[tuple[str, list[str]]]:
        for title in self.titles:
            if role(title) in roles:
                yield title, [_word(item.attributes.get(title, "")) for item in self.items]

    def _error(self, index: int, title: str, cause: str) -> ModelError:
        item = self.items[index]
        text = item.attributes.get(title, "")
        shown = quoted(text[:80]) if text else "an empty value"
        return ModelError(f"{item.place}, under {quoted(title)}: {shown} {cause}")

    def _fits(self, title: str, fitting: list[bool], cause: str) -> bool:
        if all(fitting):
            return True
        if _title(title) in _LOOSE or not self.items[0].ends:
            self.unread.append(title)
            return False
        raise self._error(fitting.index(False), title, cause)

    def _check_blanks(self, title: str, words: list[str]) -> None:
        """Beside nothing but "yes", an empty cell may mean no, or that nothing is said."""
        if "" in words and not _YES.isdisjoint(words) and _NO.isdisjoint(words):
            raise self._error(words.index(""), title, "may mean yes or no. Write which.")

    def refuse_dependence(self) -> None:
        for title, words in self._with(Role.DEPENDENCE):
            for index, word in enumerate(words):
                if word and word not in _NO:
                    cause = (
                        "cannot be used, since edges fail independently. Name what edges share "
                        'under "srlg", and give parallel copies under "circuits". '
                        f"Then remove {quoted(title)}."
                    )
                    raise self._error(index, title, cause)

    def groups(self) -> dict[int, list[str]]:
        """The shared-risk groups of each edge or node that is in any."""
        found: dict[int, list[str]] = {}
        for title, words in self._with(Role.SHARED_RISK_GROUP):
            if "0" in words and not set(words) <= {"", "0"}:
                place = self.items[words.index("0")].place
                note_caveat(place, f"0 under {quoted(title)} is read as no group.")
            for index, word in enumerate(words):
                if word in ("yes", "true"):
                    raise self._error(index, title, "names no group. Write the group's name.")
                if names_a_group(text := self.items[index].attributes.get(title, "").strip()):
                    if text[0] + text[-1] in ("[]", "()", "{}"):  # a list, as Python prints one
                        text = re.sub("['\"]", "", text[1:-1])
                    found.setdefault(index, []).extend(map(tidy, split_groups(text)))
        return found

    def out_of_service(self) -> set[int]:
        out: set[int] = set()
        for title, words in self._with(Role.STATUS, Role.IN_SERVICE, Role.OUT_OF_SERVICE):
            serves = self._statuses(title, words)
            cause = 'is not a clear status. Write "in service" or "out of service" under "status".'
            unknown = [index for index, word in enumerate(words) if word not in serves]
            if unknown and _title(title) == "state" and not (_OUT - _NO).isdisjoint(words):
                raise self._error(unknown[0], title, cause)
            if not self._fits(title, [word in serves for word in words], cause):
                continue
            if role(title) is Role.IN_SERVICE:
                self._check_blanks(title, words)
            planned = [index for index, word in enumerate(words) if word in _PLANNED]
            if planned and serves[words[planned[0]]]:
                note_caveat(
                    self.items[planned[0]].place,
                    f"what {quoted(title)} marks as planned is read as built ({len(planned)} in "
                    'all). Write "out of service" to leave it out.',
                )
            out.update(index for index, word in enumerate(words) if not serves[word])
        return out

    def _statuses(self, title: str, words: list[str]) -> dict[str, bool]:
        """Whether each word that may stand under this heading means in service."""
        serves = dict.fromkeys(_IN, True) | dict.fromkeys(_OUT, False)
        # A map that only marks its planned links shows the network as it is meant to be.
        serves |= dict.fromkeys(_PLANNED, _IN.isdisjoint(words))
        # An open switch carries nothing, but an open valve or road does.
        is_electric = bool(re.search(r"bus\b|bus_|switch|breaker|kv\b|feeder", self._context))
        is_clear = is_electric != bool(re.search("pipe|valve|road|street", self._context))
        if is_clear:
            serves |= dict.fromkeys(_OPEN, not is_electric) | dict.fromkeys(_CLOSED, is_electric)
        yes = {Role.IN_SERVICE: True, Role.OUT_OF_SERVICE: False}.get(role(title) or Role.STATUS)
        if flag := re.search("(open|closed)$", _title(title)):
            if not is_clear:
                return {"": True}
            yes = serves[flag[1]]
        if yes is not None:
            serves |= dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, not yes)
        # A heading such as "Status (0 = in service, 1 = out)" gives its own code.
        for code, meaning in re.findall(r"(\w+) ?[=:] ?([^\W\d][^,;/)\]\d=]*)", title[:200]):
            if (word := squeezed(meaning)) in _IN | _OUT | _OPEN | _CLOSED and word in serves:
                serves[_word(code)] = serves[word]
                if code in ("0", "1") and not re.search(rf"{1 - int(code)} ?[=:]", title):
                    serves[str(1 - int(code))] = not serves[word]
        return serves | {"": True}

    def circuits(self) -> dict[int, int]:
        """The number of parallel copies, of each edge that does not have just one."""
        counts: dict[int, int] = {}
        used = None
        for title, words in self._with(Role.CIRCUITS):
            named = {"": "1", "single": "1", "double": "2", "triple": "3"}
            numbers = [
                int(n) if re.fullmatch("[0-9]{1,12}", n := named.get(w, w)) else -1 for w in words
            ]
            most = _MOST_LIKELY_CIRCUITS if _title(title) in _LOOSE else max(numbers)
            fitting = [0 <= number <= most for number in numbers]
            if not self._fits(title, fitting, "is not a whole number of parallel circuits."):
                continue
            if max(numbers) > MOST_CIRCUITS:
                cause = f"is more than the limit of {MOST_CIRCUITS} parallel circuits."
                raise LimitError(str(self._error(numbers.index(max(numbers)), title, cause)))
            found = {index: number for index, number in enumerate(numbers) if number != 1}
            if used and found != counts:
                index = min(found.items() ^ counts.items())[0]
                raise self._error(index, title, f"differs from {quoted(used)}. Keep one of them.")
            used, counts = title, found
        if counts:
            place = self.items[min(counts)].place
            note_caveat(
                place, f"{quoted(used)} is read as parallel edges, each with the data given."
            )
        return counts

    def ways(self) -> dict[int, Way]:
        """The direction of each edge that has one stated."""
        ways: dict[int, Way] = {}
        for title, words in self._with(Role.DIRECTION, Role.ONE_WAY, Role.TWO_WAY, Role.TYPE):
            known = dict(_WAY_OF_TYPE if role(title) is Role.TYPE else _WAY_OF)
            if role(title) is Role.TWO_WAY or _title(title) == "duplex":
                self._check_blanks(title, words)
                known |= dict.fromkeys(_YES, Way.BOTH) | dict.fromkeys(_NO, Way.FORWARD)
            elif role(title) is Role.ONE_WAY:
                known |= dict.fromkeys(_YES, Way.FORWARD) | dict.fromkeys(_NO, Way.BOTH)
                known["-1"] = Way.BACKWARD
            elif role(title) is Role.DIRECTION and "-1" in words:
                known |= {"1": Way.FORWARD, "0": Way.BOTH, "-1": Way.BACKWARD}
            found = [
                known.get(word) or _way_between(item.attributes.get(title, ""), item.ends)
                for word, item in zip(words, self.items, strict=True)
            ]
            fitting = [bool(way) or not word for way, word in zip(found, words, strict=True)]
            cause = 'is not a clear direction. Write "forward", "reverse" or "both".'
            if role(title) is not Role.TYPE and not self._fits(title, fitting, cause):
                continue
            for index, way in enumerate(found):
                if way and ways.setdefault(index, way) is not way:
                    if Way.BOTH in (way, ways[index]):
                        raise self._error(index, title, "contradicts the edge's other direction.")
                    ways[index] = Way.BACKWARD  # "directed" beside "reverse"
        return ways


def _way_between(text: str, ends: tuple[str, ...]) -> Way | None:
    """The direction in a value that names the ends, such as "B to A" or "A<->B"."""
    for (first, second), is_turned in ((ends, False), (ends[::-1], True)):
        if text.startswith(first) and text.endswith(second):
            link = text[len(first) : -len(second)].strip()
            if (way := Way.FORWARD if link.lower() == "to" else _WAY_OF.get(link)) is Way.BOTH:
                return way
            if way:
                return Way.FORWARD if (way is Way.FORWARD) != is_turned else Way.BACKWARD
    return None
