"""Generated scenarios, and the experiments that are run on them."""
