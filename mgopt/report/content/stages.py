"""What a solve is doing, in words."""

from __future__ import annotations

import re

from mgopt.report.content.names import name_for

#: A stage that ends with an input's address.
_INPUT_IN_STAGE = re.compile(r"(Pricing|Verifying|again without|another value of) (.+\.\w+)$")


def stage_in_words(stage: str) -> str:
    return _INPUT_IN_STAGE.sub(lambda found: f"{found[1]} {name_for(found[2])}", stage)
