from . import clock, orthant
from .algebra import rationals
from .algebra.arrays import Bools, Floats
from .algebra.squares import negative_direction, weighted_squares
from .batches.journal import read_step
from .batches.runner import BatchItem, run_batch
from .batches.task import CertifiedTask, Task, with_defaults
from .cli.batch import BatchCommand
from .cli.options import (
    add_batch_options,
    add_limits,
    add_memory_limit,
    add_output,
    add_printing,
    command_parser,
    given_options,
)
from .cli.outputs import certificate_paths, protect_files, save_certificate, show_verification
from .cli.running import Exit, overall_exit, run_command, terminal_progress, warn
from .cli.tables import csv_text, matrix_text, save_matrix
from .clock import check_time, interruptible, until
from .escaping import for_latex, for_terminal
from .files.certificates import BaseCertificate
from .files.records import plain
from .files.source import source_name
from .files.tables.load import load_table
from .files.tables.table import Table
from .files.writing import make_folder, write_atomically
from .judge.formats import sealed
from .notebook import table_html
from .outward import between, lower_text, upper_text
from .plots import plot_axes
from .search.hierarchy import Attempt, Hierarchy, climb
from .settings import limited, require_integer
from .solvers.registry import Solver
from .solvers.threads import single_thread

__all__ = [
    "Attempt",
    "BaseCertificate",
    "BatchCommand",
    "BatchItem",
    "Bools",
    "CertifiedTask",
    "Exit",
    "Floats",
    "Hierarchy",
    "Solver",
    "Table",
    "Task",
    "add_batch_options",
    "add_limits",
    "add_memory_limit",
    "add_output",
    "add_printing",
    "between",
    "certificate_paths",
    "check_time",
    "climb",
    "clock",
    "command_parser",
    "csv_text",
    "for_latex",
    "for_terminal",
    "given_options",
    "interruptible",
    "limited",
    "load_table",
    "lower_text",
    "make_folder",
    "matrix_text",
    "negative_direction",
    "orthant",
    "overall_exit",
    "plain",
    "plot_axes",
    "protect_files",
    "rationals",
    "read_step",
    "require_integer",
    "run_batch",
    "run_command",
    "save_certificate",
    "save_matrix",
    "sealed",
    "show_verification",
    "single_thread",
    "source_name",
    "table_html",
    "terminal_progress",
    "until",
    "upper_text",
    "warn",
    "weighted_squares",
    "with_defaults",
    "write_atomically",
]
