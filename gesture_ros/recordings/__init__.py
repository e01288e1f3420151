"""Private: one reader a file format, all giving a Recording."""
