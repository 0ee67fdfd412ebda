"""One flight: its private costs, its bidding strategy and its process."""
