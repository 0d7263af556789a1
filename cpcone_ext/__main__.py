"""``python -m cpcone_ext`` is the ``cpcone`` command."""

from cpcone_ext.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
