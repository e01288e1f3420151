"""Which nodes run, in which processes and with which parameters, and what happens when one ends."""
