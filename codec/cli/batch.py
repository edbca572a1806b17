"""Runs a plan's jobs side by side, shows the progress, and sums up."""

import time
from argparse import Namespace
from collections import Counter
from collections.abc import Generator
from contextlib import closing
from functools import partial

from tqdm import tqdm

from codec.cli.jobs import Outcome, Work, attempt
from codec.cli.messages import byte_count, complain, counted, say
from codec.cli.plan import PIPE, Plan
from codec.core.files import descriptor_named
from codec.core.threads import in_order, thread_count

Outcomes = Generator[Outcome, None, None]


def threads_per_file(plan: Plan, arguments: Namespace) -> int:
    return arguments.threads or max(1, thread_count(None) // _files_at_a_time(plan, arguments))


def _files_at_a_time(plan: Plan, arguments: Namespace) -> int:
    return max(1, min(thread_count(arguments.jobs), len(plan.jobs)))


def run_here(work: Work, plan: Plan, arguments: Namespace) -> Outcomes:
    """Threads suffice, since every codec involved releases the GIL; and they cannot outlive a killed run."""
    yield from in_order(partial(attempt, work), plan.jobs, _files_at_a_time(plan, arguments))


def report(verb: str, outcomes: Outcomes, plan: Plan, arguments: Namespace) -> int:
    """Waits for the outcomes, and returns the exit status. `verb` is what was done to each file, as in "encoded"."""
    tally = _Tally(verb, plan, arguments)
    for path, why in plan.refused:
        tally.fail(path, why)
    for path, why in plan.unread:
        if getattr(arguments, "strict", False):
            tally.fail(path, why)
        else:
            tally.note(path, f"not converted: {why}")
    # With None, tqdm draws only on a terminal.
    hidden = True if arguments.quiet or len(plan.jobs) < 2 else None
    with closing(outcomes), tqdm(total=len(plan.jobs), unit="file", leave=False, disable=hidden) as bar:
        for outcome in outcomes:
            tally.add(outcome)
            bar.update()
    tally.print_notes()
    if not arguments.quiet:
        tally.sum_up()
    return 1 if tally.failed else 0


class _Tally:
    def __init__(self, verb: str, plan: Plan, arguments: Namespace) -> None:
        self.verb, self.plan = verb, plan
        self.is_alone = len(plan.jobs) + len(plan.refused) + plan.done == 1
        self.each_file = arguments.verbose or (self.is_alone and not arguments.quiet)
        self.is_quiet = arguments.quiet
        self.started = time.perf_counter()
        self.succeeded = self.failed = self.source_bytes = self.target_bytes = 0
        self.note_counts: Counter[str] = Counter()
        self.first_noted: dict[str, str] = {}

    def fail(self, path: str, why: str) -> None:
        self.failed += 1
        complain(f"{_name(path)}: {why}")

    def add(self, outcome: Outcome) -> None:
        source, target = outcome.job
        if outcome.error is not None:
            self.fail(source, outcome.error)
            return
        self.succeeded += 1
        self.source_bytes += outcome.source_bytes
        self.target_bytes += outcome.target_bytes
        if self.each_file and target is None:
            say(f"{_name(source)}: ok")
        elif self.each_file and target is not None and not _is_stdout(target):
            say(f"{_name(source)} -> {target}: {self._sizes(outcome.source_bytes, outcome.target_bytes)}")
        # What is left out is said even with --quiet.
        for note in *outcome.losses, *(() if self.is_quiet else outcome.remarks):
            self.note(source, note)

    def note(self, path: str, note: str) -> None:
        if self.each_file:
            complain(f"{_name(path)}: {note}")
        else:
            self.note_counts[note] += 1
            self.first_noted.setdefault(note, _name(path))

    def _sizes(self, before: int, after: int) -> str:
        if not after:
            return byte_count(before)
        change = f"{byte_count(before)} -> {byte_count(after)}"
        if self.verb != "encoded":
            return change
        if after > before:
            return f"{change}, larger by {byte_count(after - before)} ({after / before - 1:.1%})"
        return f"{change}, saved {byte_count(before - after)} ({1 - after / before:.1%})"

    def print_notes(self) -> None:
        for note, count in self.note_counts.items():
            complain(f"{self.first_noted[note]}{f' and {count - 1:,} more' if count > 1 else ''}: {note}")

    def sum_up(self) -> None:
        if self.is_alone and not (self.plan.done or self.plan.ignored):
            return
        parts = [f"{self.verb} {counted(self.succeeded, 'file')}"]
        if self.succeeded:
            seconds = time.perf_counter() - self.started
            parts[0] += f" in {seconds:.1f} s: {self._sizes(self.source_bytes, self.target_bytes)}"
        if self.plan.done:
            parts.append(f"skipped {self.plan.done:,} whose output exists (--force replaces it)")
        if self.plan.ignored and self.verb == "encoded":
            parts.append(f"ignored {counted(self.plan.ignored, 'file')} of other kinds")
        if self.failed:
            parts.append(f"{self.failed:,} failed")
        say("; ".join(parts))


def _name(path: str) -> str:
    return "stdin" if path == PIPE else path


def _is_stdout(path: str) -> bool:
    return path == PIPE or descriptor_named(path) == 1
