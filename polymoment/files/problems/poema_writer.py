from polymoment.files.problems.poema.writer import poema_text  # noqa: F401  # ALIAS
