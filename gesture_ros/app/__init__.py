"""Private: the browser view."""
