"""How the sessions and the commands look in a terminal."""
