"""Kills real processes in the middle of their work, and checks that nothing is lost.

    python -m tests.benchmarks.kills --kills 200     at random moments
    python -m tests.benchmarks.kills --every 1       just before each thing done to a file

The clock starts after a child's imports, so a kill lands in the work. One that comes too late is not counted.
"""

import argparse
import itertools
import json
import multiprocessing
import os
import random
import shutil
import sys
import tempfile
import time
from collections import Counter
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from clearing_desk import Desk
from clearing_desk.desk.audit.backups import backups_of
from clearing_desk.files.writing.folder import MANIFEST, MARKER
from clearing_desk.store import migrations
from tests.store.desks import CALL, FIRST, expiry_files, query, second_step, sign

FILE_EVENTS = {"os.rename", "os.remove", "os.link", "os.mkdir", "os.rmdir", "sqlite3.connect"}
DESK = "work.desk"
# A fork server does the imports once for all children. Windows has none.
PROCESSES = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")


@contextmanager
def later_version():
    migrations.STEPS.append(second_step)
    try:
        yield
    finally:
        migrations.STEPS.pop()


def with_desk(operation):
    def run(folder):
        with Desk(folder / DESK, officer=FIRST) as desk:
            operation(desk, folder)

    return run


def upgrade(folder):
    with later_version():
        Desk(folder / DESK).close()


def restore(folder):
    Desk.restore(folder / DESK, backups_of(folder / DESK)[-1]["path"])


WORK = {
    "first load": with_desk(lambda desk, folder: desk.load(sorted(folder.glob("first/*.csv")))),
    "load": with_desk(lambda desk, folder: desk.load(sorted(folder.glob("second/p*-*.csv")))),
    "run": with_desk(lambda desk, folder: desk.expire(seed=2)),
    "migration": upgrade,
    "export": with_desk(lambda desk, folder: desk.export(folder / "out")),
    "sign-off": lambda folder: sign(folder / DESK),
    "restore": restore,
}


def build(folder, pairs):
    """A desk with a run, a backup and an export that a later run has outdated."""
    expiry_files(folder / "second", "2021-03-09", pairs)
    with Desk(folder / DESK, officer=FIRST) as desk:
        desk.load(expiry_files(folder / "first", pairs=pairs))
        desk.expire(seed=1)
        desk.back_up()
        desk.export(folder / "out")
        desk.instruct("L1", CALL, "contrary", 40)
        desk.expire(seed=1)


def fresh(template, folder, name):
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(template, folder)
    if name == "first load":
        (folder / DESK).unlink()


def work_until_killed(name, folder, step, parent):
    steps = itertools.count()

    def wait_at_the_step(event, arguments):
        if event in FILE_EVENTS and next(steps) == step:
            parent.send("at the step")
            time.sleep(600)

    sys.addaudithook(wait_at_the_step)
    parent.send("starting")
    WORK[name](folder)
    os._exit(0)  # so that no kill is spent on Python's tidying up


def in_child(name, folder, delay=None, step=None):
    """Returns whether the child was killed, and how long it worked."""
    from_child, to_parent = PROCESSES.Pipe(duplex=False)
    child = PROCESSES.Process(target=work_until_killed, args=(name, folder, step, to_parent))
    with to_parent:
        child.start()
    with from_child, suppress(EOFError):  # which is how a child that has finished is heard
        from_child.recv()
        started = time.perf_counter()
        if delay is None:
            from_child.recv()
        else:
            time.sleep(delay)
        child.kill()
    child.join()
    assert child.exitcode <= 0, f"{name} failed without being killed"
    return child.exitcode < 0, time.perf_counter() - started


def state(folder):
    """The desk's format and history, read as the next program to open it would find them."""
    if not (folder / DESK).exists():
        return None
    version = query(folder / DESK, "pragma user_version")[0][0]
    history = query(folder / DESK, "select action from journal order by id")
    return None if history == [("create",)] else (version, history)


def check(name, folder, before, after):
    """Returns which of the two states the desk is in, having checked all that was left and done the work again."""
    as_killed = shutil.copytree(folder, folder.with_name("as-killed"))
    found = state(as_killed)
    shutil.rmtree(as_killed)
    assert found in (before, after), f"{name} left {found}"
    if (folder / DESK).exists():
        with later_version() if name == "migration" else nullcontext(), Desk(folder / DESK) as desk:
            desk.verify(export=folder / "out" if name == "export" and (folder / "out" / MANIFEST).exists() else None)
    for backup in backups_of(folder / DESK):
        assert query(backup["path"], "pragma integrity_check") == [("ok",)]
    assert not list(folder.glob("*.holder"))
    assert (folder / "out" / MANIFEST).exists() or (folder / "out" / MARKER).exists()
    if found == before or name == "export":
        WORK[name](folder)
    listed = {MANIFEST, *json.loads((folder / "out" / MANIFEST).read_bytes())["files"]}
    assert {path.name for path in (folder / "out").iterdir()} - {"superseded"} == listed
    return "before" if found == before else "after"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kills", type=int, default=0, help="how many kills at random moments")
    parser.add_argument("--every", type=int, default=0, metavar="N", help="also kill before every Nth file operation")
    parser.add_argument("--pairs", type=int, default=20_000, help="the book's size, in pairs of positions")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    PROCESSES.set_forkserver_preload(["tests.benchmarks.kills"])
    draw, counts, known = random.Random(options.seed), Counter(), {}
    with tempfile.TemporaryDirectory() as scratch:
        template, folder = Path(scratch, "template"), Path(scratch, "work")
        build(template, options.pairs)
        for name in WORK:
            fresh(template, folder, name)
            before = state(folder)
            known[name] = in_child(name, folder)[1], before, state(folder)

        def attempt(name, **when):
            fresh(template, folder, name)
            if killed := in_child(name, folder, **when)[0]:
                counts[name, check(name, folder, *known[name][1:])] += 1
            return killed

        for name in itertools.islice(itertools.cycle(WORK), options.kills):
            while not attempt(name, delay=draw.uniform(0, known[name][0])):
                pass
        for name in WORK if options.every else ():
            for step in itertools.count(draw.randrange(options.every), options.every):
                if not attempt(name, step=step):
                    break
    for name in WORK:
        print(f"{name:12}{counts[name, 'before']:4} left the state before,{counts[name, 'after']:4} the state after")
    print(f"{counts.total()} kills, nothing lost.")


if __name__ == "__main__":
    main()
