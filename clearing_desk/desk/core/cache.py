"""The cache of results, each kept with the tables that it read and the warnings that it raised."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from clearing_desk.basics.problem import Problem
from clearing_desk.store.reads import Read
from clearing_desk.store.store import Store

Value = TypeVar("Value")

KEPT_RESULTS = 300


@dataclass
class Dependencies:
    """The tables, rows and warnings that a piece of work depends on."""

    versions: dict[str, int] = field(default_factory=dict)
    """Each table that was read, and its count of changes at the time."""
    reads: set[Read] = field(default_factory=set)
    """The rows that its figures come from."""
    warnings: dict[Problem, None] = field(default_factory=dict)
    """The warnings, as a set in the order in which they were raised."""


@dataclass(frozen=True)
class _Kept:
    generation: int
    dependencies: Dependencies
    value: Any


class ResultCache:
    """Cached results. Work nests, and outer work inherits the dependencies of inner work, whether cached or not."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._kept: dict[Hashable, _Kept] = {}
        self._open: list[Dependencies] = []
        store.on_read = self._note_read

    def clear(self) -> None:
        self._kept.clear()

    def _note_read(self, read: Read) -> None:
        if self._open:
            self._open[-1].versions[read.table] = self._store.versions[read.table]
            self._open[-1].reads.add(read)

    def note_warnings(self, warnings: Iterable[Problem]) -> None:
        if self._open:
            self._open[-1].warnings.update(dict.fromkeys(warnings))

    def _inherit(self, inner: Dependencies, untracked: bool = False) -> None:
        if not self._open:
            return
        outer = self._open[-1]
        outer.versions.update(inner.versions)
        if not untracked:
            outer.reads |= inner.reads
            outer.warnings.update(inner.warnings)

    @contextmanager
    def tracking(self, *, untracked: bool = False) -> Iterator[Dependencies]:
        dependencies = Dependencies()
        self._open.append(dependencies)
        try:
            yield dependencies
        finally:
            self._open.pop()
            self._inherit(dependencies, untracked)

    def _still_holds(self, kept: _Kept) -> bool:
        is_unchanged = (self._store.versions[table] == version for table, version in kept.dependencies.versions.items())
        return kept.generation == self._store.generation and all(is_unchanged)

    def remembered(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return the cached result, or compute it.

        It is kept until a table that it read changes, so that typing an instruction does not reprice the market.
        """
        kept = self._kept.pop(key, None)
        if kept and self._still_holds(kept):
            self._inherit(kept.dependencies)
        else:
            kept = None  # frees the old value before the new one is built
            generation = self._store.generation
            with self.tracking() as dependencies:
                kept = _Kept(generation, dependencies, compute())
        self._kept[key] = kept
        if len(self._kept) > KEPT_RESULTS:
            del self._kept[next(iter(self._kept))]
        return cast(Value, kept.value)
