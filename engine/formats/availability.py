"""The words by which lists say that a station is private, unbuilt or dead."""

from __future__ import annotations

import re
from functools import lru_cache

from .sheets import key_of

OPEN, UNBUILT, DEAD, PRIVATE = "open", "unbuilt", "dead", "private"
# The reasons for which a row is left out.
NOT_IN_SERVICE, NOT_PUBLIC, NOT_FOR_CARS = "not in service", "not public", "not for cars"

# Patterns of keys. The first meaning that fits is taken, so "not operational" is never read as "operational".
_MEANINGS = {
    OPEN: "partlyoperational.* notrestricted unrestricted norestrictions? keinebeschrankung semipublic halboffentlich"
    " construction(completed?|finished)"
    " privat(?!.*not?(public|open)).*(publicaccess|publiclyaccessible|opento(the)?public)",
    UNBUILT: "plan(ned|ning).* inplanning proposed.* candidate .*construction.* .*soon future notyet.* unbuilt"
    " upcoming tobe(built|installed|commissioned) in(progress|design|development)"
    " not(built|installed) awaiting.* pending.* approved ordered (in|under)?test(ing|station)? geplant"
    " inplanung imbau en(projet|test|travaux) projet prevue? avenir gepland inaanbouw planificad[oa]"
    " enconstruccion pianificat[oa] incostruzione 规划中? 在建 建设中",
    DEAD: "(permanently|temporarily|temp|currently)?(closed|unavailable|offline|outof(service|order|use)).* removed.*"
    " decommissioned.* inactive inoperative (not|non)(operational|inservice|working|active|available|inuse|inoperation)"
    " broken faulted faulty defect(ive)? dead disused abandoned demolished dismantled retired deleted cancell?ed"
    " (in|under)?(maintenance|repair) au(ss|.?)erbetrieb nichtinbetrieb inwartung defekt stillgelegt abgebaut inaktiv"
    " horsservice en(panne|maintenance) fermee? supprimee? buiten(gebruik|bedrijf|dienst) verwijderd fueradeservicio"
    " fuoriservizio 停用 关闭 已?拆除",
    PRIVATE: "priva(te?|d[oa]|t[oa]) private(?!ly).* privee? privatif (not?|non).*public.* nichtoffentlich nietopenbaar"
    " restricted(access)? (staff|employees?|residents?|fleet|tenants?|taxis?|government|permit(holders?)?)(use)?(only)?"
    " 专用 私人 不对外开放",
}
_OPEN = (
    "existing new e open(ed)? operational.* operating operative active live inservice inuse inoperation available.*"
    " currently(available|inuse).* installed built commissioned completed? online"
    " working ok charging occupied reserved blocked"
    " inbetrieb aktiv enservice disponible occupee? inbedrijf ingebruik enservicio attiv[oa] operativ[oa] publique"
    " public.* (open|accessible)to(the)?public (free|paying)publicly.*"
    " offentlich.* openbaar acceslibre customers?(only)? visitors? guests? permissive destination 正常 运营中? 公共"
)
_PATTERNS = [(meaning, re.compile(words.replace(" ", "|"))) for meaning, words in (*_MEANINGS.items(), (OPEN, _OPEN))]
_YES, _NO = ("yes", "y", "true", "t", "1", "ja", "oui", "vrai", "wahr"), ("no", "n", "false", "f", "0")
_NO_ABROAD = ("nein", "non", "nee", "faux", "falsch")

# Patterns of the columns that say so, with what a "yes" and a "no" mean in each.
COLUMNS = (
    (
        "(station|site|charger|device|evse|port|operation(al)?|operating|current|service|betriebs)?status(code|type)?"
        "(title)? statut.* etat estado stato 状态",
        OPEN,
        DEAD,
    ),
    ("(is)?(operational|active|inservice|inbetrieb|enservice)", OPEN, DEAD),
    (
        "access(code|type|ibility)? usagetype(title)? publicprivate publicorprivate zugang acces toegang acceso"
        " (is)?public(access|lyaccessible|lyavailable|charger|charging|station|use)? offentlich openbaar"
        " (open|available|accessible)to(the)?public",
        OPEN,
        PRIVATE,
    ),
    ("(is)?private", PRIVATE, OPEN),
)


def truth_of(text: str) -> bool | None:
    key = key_of(text)
    return True if key in _YES else False if key in _NO or key in _NO_ABROAD else None


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> str | None:
    """None if the words are unknown. Of a list, as merged rows have, one open entry is enough."""
    keys = [key_of(part) for part in text.split(";")]
    found = [next((meaning for meaning, words in _PATTERNS if words.fullmatch(key)), None) for key in keys]
    return OPEN if OPEN in found else found[0]


def reason_for(meaning: str | None, text: str) -> str:
    """Why a row with this meaning is left out, or ""."""
    return "" if meaning in (None, OPEN) else f"{NOT_PUBLIC if meaning == PRIVATE else NOT_IN_SERVICE} ({text})"
