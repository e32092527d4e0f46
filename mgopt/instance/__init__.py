"""What a site is: its sheets, parameters, addresses and buses. Parsing is in `inputs/`."""
