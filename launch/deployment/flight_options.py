"""The options that `flight` and `fleet` share."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from launch.deployment.endpoints import peer_options


def flight_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Passes `orders` and `as_json`."""

    @peer_options
    @click.option("--strategy", metavar="FILE.py:FUNCTION", help="Bid with your own function.")
    @click.option("--watch", is_flag=True, help="Follow the broadcasts, and tell of each provisional slot.")
    @click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
    @wraps(command)
    def with_orders(
        broker: str,
        key: Path | None,
        broker_key: Path | None,
        give_up: float,
        strategy: str | None,
        watch: bool,
        **arguments: Any,
    ) -> Any:
        from flight_agent.member import Habits
        from launch.deployment.fleet import Orders
        from launch.deployment.serving import credentials_for
        from launch.strategy_files import load_strategy

        bidder = None if strategy is None else load_strategy(strategy)
        orders = Orders(
            broker, credentials_for(broker, key, broker_key), Habits(give_up, watch=watch), bidder
        )
        return command(orders=orders, **arguments)

    return with_orders
