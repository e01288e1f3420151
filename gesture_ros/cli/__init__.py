"""Private: one file a command. Heavy imports happen inside the commands."""
