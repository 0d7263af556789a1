from polymoment.files.messages import quote  # noqa: F401  # ALIAS
from polymoment.files.tables.table import Table  # noqa: F401  # ALIAS
