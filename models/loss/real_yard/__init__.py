"""The loss of a yard as it works: its cars pass the hump and are loaded, block by block, on to unlike trains."""
