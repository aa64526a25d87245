"""Commands for instructions and the run."""

from typing import TYPE_CHECKING, Any

import click

from clearing_desk.basics.problem import Outcome
from clearing_desk.cli.common import FILE, desk_command, exchange_option, member_options, reason_option, remove_option

if TYPE_CHECKING:
    from clearing_desk.desk.core.open_desk import OpenDesk


@desk_command("expire")
@click.option("--seed", type=click.IntRange(0), help="For the draw; by default the operating system gives one.")
@click.option("--book", type=click.Choice(["market", "member"]), help="By default the desk's setting, or market.")
@click.option(
    "--early", multiple=True, metavar="SYMBOL", help="Expire all of a symbol's contracts, for a merger or demerger."
)
@reason_option
def expire(desk: "OpenDesk", **options: Any) -> Outcome:
    """Exercise, assign and settle all that expires on the date."""
    from clearing_desk.desk.overview.evening import expire

    return expire(desk, **options)


@desk_command("instruct")
@click.argument("client")
@click.argument("contract")
@click.argument("instruction", metavar="contrary|explicit")
@click.argument("quantity")
@member_options
@exchange_option
@reason_option
def instruct(desk: "OpenDesk", **options: Any) -> Outcome:
    """Enter one instruction. The quantity ALL is the whole position, and 0 withdraws it."""
    from clearing_desk.desk.expiry import instructions

    return instructions.instruct(desk, **options)


@desk_command("standing")
@click.argument("rule", metavar="exercise-from|never-exercise", default="")
@click.argument("amount", required=False)
@click.option("--client", default="", help="For this client only.")
@click.option("--symbol", default="", help="For this symbol only.")
@remove_option
@member_options
@reason_option
def standing(desk: "OpenDesk", **options: Any) -> Outcome:
    """Set an instruction that lasts: exercise a long only from AMOUNT in the money, or never."""
    from clearing_desk.desk.expiry.standing_instructions import set_standing

    return set_standing(desk, **options)


@desk_command("save-instructions")
@click.argument("path", type=FILE)
def save_instructions(desk: "OpenDesk", **options: Any) -> Outcome:
    """Write the instructions to send, in the desk's saved column order."""
    from clearing_desk.desk.export import folder

    return folder.save_instructions(desk, **options)
