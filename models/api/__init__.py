"""The public functions. `models` exports them."""
