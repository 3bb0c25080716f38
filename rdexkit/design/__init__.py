"""`rdexkit design`: search the registry for a better algorithm, confirm it, and explain it.

`space`, `model`, `race`, `effects` and `procedure` know only keys, values and scores. `catalog` makes those
from components, `track` does their runs, and `found` writes the winner. `command` joins them.
"""

from rdexkit.design.command import design

__all__ = ["design"]
