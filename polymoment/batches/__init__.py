"""Many problems at once: on all cores or on a cluster, and resumable.

A task (task.py) says what is done with one input. The runner (runner.py) hands each input to the
workers (workers.py), and keeps each result in the resume folder (journal.py). None of these four
knows what is solved; many.py and records.py apply them to polymoment's own problems.
"""
