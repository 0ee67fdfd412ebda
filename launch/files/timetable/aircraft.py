"""Aircraft by ICAO designator, IATA code or model name, and the wake categories of each.

ICAO goes by take-off weight: light up to 7 t, heavy from 136 t. RECAT-EU also goes by span: F up to 15 t;
up to 100 t, E under 32 m and D over; above that C, B and A.
"""

import re
from functools import lru_cache
from typing import NamedTuple


class Wake(NamedTuple):
    icao: str
    recat: str


GROUPS = {
    Wake("super", "A"): "A388",
    Wake("heavy", "A"): "A124",
    Wake("heavy", "B"): """
        A332 A333 A337 A338 A339 A342 A343 A345 A346 A359 A35K
        B741 B742 B743 B744 B748 B772 B773 B778 B779 B77L B77W B788 B789 B78X IL96 B74S BLCF""",
    Wake("heavy", "C"): "A306 A30B A310 B762 B763 B764 C17 DC10 IL62 IL76 L101 MD11 A3ST A400 B703 IL86",
    Wake("medium", "C"): "B752 B753 T204",
    Wake("medium", "D"): """
        A19N A20N A21N A318 A319 A320 A321 BCS1 BCS3 B37M B38M B39M B3XM B722 B736 B737 B738 B739
        AN12 C130 C919 E290 E295 MD81 MD82 MD83 MD87 MD88 MD90 B721 C30J T154 YK42""",
    Wake("medium", "E"): """
        B712 B732 B733 B734 B735 B461 B462 B463 RJ70 RJ85 RJ1H F50 F70 F100 SU95 AJ27 DC93 SB20 ATP
        AT43 AT44 AT45 AT46 AT72 AT73 AT75 AT76 DH8A DH8B DH8C DH8D DHC7 AN24 AN26
        CRJ1 CRJ2 CRJ7 CRJ9 CRJX E135 E145 E45X E35L E170 E75L E75S E190 E195 E545 E550
        CL30 CL35 CL60 GL5T GL7T GLEX GLF4 GLF5 GLF6 GA5C GA6C GA7C G280 GALX
        C700 C750 F2TH F900 FA50 FA6X FA7X FA8X GLF3
        A148 AN72 C295 CN35 DC91 DC92 DC94 DC95 F27 F28 J328 L188 MA60 T134 YK40""",
    Wake("medium", "F"): """
        B190 D328 E120 JS32 JS41 SF34 SH36 ASTR BE40 C560 C56X C650 C680 C68A E55P FA10 FA20
        G150 H25B LJ31 LJ35 LJ40 LJ45 LJ60 LJ75 PC24 C25C H25C LJ70 SH33""",
    Wake("light", "F"): """
        BE20 BE36 BE58 BE99 BE9L B350 BN2P C152 C172 C182 C206 C208 C210 C402 C421 C441
        C25A C25B C25M C510 C525 C550 D228 DA40 DA42 DA62 DHC6 E110 E50P EA50 HDJT JS31 KODI L410
        M20P P180 P28A P46T PA31 PA34 PA46 PC12 PRM1 SF50 SR20 SR22 TBM7 TBM8 TBM9
        BE30 BE55 C150 C310 C340 C414 C500 C551 C55B DHC2 DHC3 DV20 P28R P68 PA32 PA38 PA44 PC6T SW3""",
}
TYPES = {designator: wake for wake, designators in GROUPS.items() for designator in designators.split()}


# Each type, then its IATA codes: those for freighters, winglets and sharklets too.
IATA_CODES = """
    A124 A4F, A306 AB6 ABY, A30B AB3 AB4 ABF ABX, A310 310 312 313 31F 31Y, A318 318 31A, A319 319 31B,
    A19N 31N, A320 320 32A, A20N 32N, A321 321 32B 32X, A21N 32Q, A332 332 33X, A333 333 33Y, A338 338,
    A339 339, A342 342, A343 343, A345 345, A346 346, A359 359, A35K 351, A388 388 380, BCS1 221 CS1,
    BCS3 223 CS3, AJ27 C27 909, C919 919, AN12 ANF, AN24 AN4, AN26 A26, AT43 AT4, AT45 AT5, AT72 AT7,
    ATP ATP, B190 BEH BE1 BES, B461 141, B462 142, B463 143, RJ70 AR7, RJ85 AR8, RJ1H AR1, B712 717,
    B722 722 72F 72S, B732 732, B733 733 73C 73Y, B734 734 73P, B735 735 73E, B736 736, B737 73G 73W,
    B738 738 73H 73K 73U 7S8, B739 739 73J, B37M 7M7, B38M 7M8, B39M 7M9, B3XM 7MJ 7M1, B741 741,
    B742 742, B743 743, B744 744 74E 74Y, B748 748 74H 74N, B752 752 75W 75F, B753 753 75T, B762 762 76X,
    B763 763 76W 76Y 76V, B764 764, B772 772, B773 773, B77L 77L 77X 77F, B77W 77W, B778 778, B779 779,
    B788 788, B789 789, B78X 781 78J 78X, BN2P BNI, CL60 CCJ, GLEX CCX, CRJ1 CR1, CRJ2 CR2, CRJ7 CR7 CR5,
    CRJ9 CR9 CRA, CRJX CRK, D228 D28, D328 D38, DC10 D10 D1F, DC93 D93, DH8A DH1, DH8B DH2, DH8C DH3,
    DH8D DH4, DHC6 DHT, DHC7 DH7, E110 EMB, E120 EM2, E135 ER3 ERD, E145 ER4, E170 E70, E75L E7W E75,
    E190 E90, E195 E95, E290 290, E295 295, E50P EP1, E55P EP3, F50 F50, F70 F70, F100 100, F2TH D20,
    F900 DF9, FA7X DF7, GLF4 GJ4, GLF5 GJ5, GLF6 GJ6, H25B H25, IL62 IL6, IL76 IL7, IL96 I93 IL9,
    JS31 J31, JS32 J32, JS41 J41, L101 L10, L410 L4T, C130 LOH, MD11 M11 M1F, MD81 M81, MD82 M82,
    MD83 M83, MD87 M87, MD88 M88, MD90 M90, PA31 PA2, PC12 PL2, SB20 S20, SF34 SF3, SH36 SH6, SU95 SU9,
    T204 T20, J328 FRJ, A148 A81, T154 TU5, YK42 YK2, B721 721, BLCF 74B, DC95 D95, F28 F21"""
# IATA's codes for a whole family, with the start that its designators share.
IATA_FAMILIES = {
    "32S": "A32", "330": "A33", "33F": "A33", "340": "A34", "350": "A35", "220": "BCS", "727": "B72",
    "737": "B73", "73F": "B73", "747": "B74", "74F": "B74", "757": "B75", "767": "B76", "76F": "B76",
    "777": "B77", "787": "B78", "146": "B46", "ARJ": "RJ", "ATR": "AT", "ATF": "AT", "CRJ": "CRJ",
    "DH8": "DH8", "EMJ": "E1[79]", "ERJ": "E1[34]", "M80": "MD8",
}  # fmt: skip
IATA = {code: name for each in IATA_CODES.split(",") for name, *codes in [each.split()] for code in codes}

# A model's name, and the start of the designators that it may be. The first that fits holds. A space in a
# pattern stands for a space, a hyphen or nothing.
MODELS = {
    r"(?:E|ERJ|EMB|EMBRAER)? 19([05]) \(?E2": r"E29\1",
    r"ERJ 190 [34]00.*": "E29",
    r"B? 737 (?:\d+ )?MAX 10": "B3XM",
    r"B? 737 (?:MAX )?([789])(?: 200)?": r"B3\1M",
    r"B? 737 MAX": "B3.M",
    r"B? 777 300 (?:ER)?": "B77[3W]",
    r"B? 787 10": "B78X",
    r"B? 7([1-8])7 ([1-9])\w{0,6}": r"B7\1\2",
    r"A 3(19|20|21) (?:NEO|2\d\dNX?)": r"A\1N",
    r"A 350 10\d\d": "A35K",
    r"A 3([345])0 ([2-9])\d\d\w*": r"A3\1\2",
    r"A 220 ([13])00|CS ([13])00": r"BCS\1\2",
    r"A 220|C SERIES": "BCS",
    r"A 300\w*": "A30",
    r"A 3(1[089]|2[01])(?:CEO|F|LR|XLR|NX)?": r"A3\1",
    r"A 3([3458])0(?:NEO|F|XWB)?": r"A3\1",
    r"(?:CRJ|REGIONAL JET) 1000": "CRJX",
    r"(?:CRJ|REGIONAL JET) ([1279])0[05]\w*": r"CRJ\1",
    r"CRJ 550|CL 600 2[BCDE]\d\d|(?:CANADAIR )?REGIONAL JET": "CRJ",
    r"(?:DHC 8|DASH 8) Q?4\d\d|Q 400": "DH8D",
    r"DHC 8|DASH 8|Q [123]00": "DH8",
    r"ATR 42\w*": "AT4",
    r"ATR 72\w*": "AT7",
    r"(?:E|ERJ|EMB|EMBRAER|RJ) 175\w*": "E75",
    r"(?:E|ERJ|EMB|EMBRAER|RJ) 140\w*": "E135",
    r"(?:E|ERJ|EMB|EMBRAER|RJ) (1(?:10|20|35|45|70|90|95))[A-Z]*": r"E\1",
    r"MD 80|DC 9 8\d": "MD8",
    r"(MD|DC|IL|PC|PA|AN|DHC) (\d\d?)F?": r"\1\2$",
    r"AN 124": "A124",
    r"TU 2[01]4": "T204",
    r"FOKKER (50|70|100)": r"F\1",
    r"SAAB (?:SF )?340\w?": "SF34",
    r"SAAB 2000": "SB20",
    r"BAE 146": "B46",
    r"(?:AVRO )?RJ (?:70|85|100)": "RJ",
    r"SUPERJET|SSJ 100": "SU95",
    r"ARJ 21|C 909": "AJ27",
    r"(?:DORNIER|DO) ([23]28)": r"D\1",
    r"BEECH(?:CRAFT)? 1900\w?": "B190",
    r"TWIN OTTER": "DHC6",
    r"CESSNA (152|172|182|206|208|210|402)\w?": r"C\1",
    r"CARAVAN": "C208",
}
MODEL_NAMES = {
    re.compile(rf"(?<![A-Z\d])(?:{pattern.replace(' ', '[ -]?')})(?![A-Z\d])"): start
    for pattern, start in MODELS.items()
}
WHOLE_WORD = re.compile(r"\b[A-Z\d]+\b(?![- ]\(?(?:\d|E2|MAX|NEO))")
"""A word that no variant follows, as one does in `B737-400` and `E195 E2`."""
BOEING = re.compile(r"(?:(?<![A-Z\d-])B?|BOEING-?|B-)7([1-8])7(?:F|NG)?(?![A-Z\d])")


@lru_cache(maxsize=4096)
def types_of(aircraft: str) -> tuple[str, ...]:
    """The designators that the text may mean: one, or a family. It may have other words, as in `H/B744/L`."""
    text = aircraft[:100].upper().replace("AIRBUS 3", "A3")
    if family := _family(IATA.get(text) or IATA_FAMILIES.get(text)):
        return family
    for word in WHOLE_WORD.findall(text):
        if word in TYPES:
            return (word,)
    for pattern, start in MODEL_NAMES.items():
        if (match := pattern.search(text)) and (family := _family(match.expand(start))):
            return family
    words = re.findall(r"[A-Z\d]+", text)
    for word in words:
        if word in TYPES:
            return (word,)
    if match := BOEING.search(text):
        return _family(f"B7{match[1]}")
    # Airlines put the maker's letter before an IATA code, as in A32B or B73H.
    first = words[0] if words else ""
    code = first[1:] if re.fullmatch(r"A3\w\w|B7\w\w", first) else first if "(" in text else ""
    return _family(IATA.get(code) or IATA_FAMILIES.get(code))


def _family(start: str | None) -> tuple[str, ...]:
    return tuple(name for name in TYPES if re.match(start, name)) if start else ()


def wake_of(aircraft: str) -> Wake | None:
    """The category that all its possible types share. Where RECAT-EU tells them apart, ICAO's stands in."""
    wakes = {TYPES[name] for name in types_of(aircraft)}
    if len(icao := {wake.icao for wake in wakes}) != 1:
        return None
    return wakes.pop() if len(wakes) == 1 else Wake(min(icao), min(icao))
