"""Only the old names; delete this file with them."""  # ALIAS

from polymoment.search.moments.existence import Existence  # noqa: F401  # ALIAS
from polymoment.search.moments.nearness import Nearness  # noqa: F401  # ALIAS
from polymoment.search.moments.strategies import NEARNESS as STRATEGIES  # noqa: F401  # ALIAS
