"""One reader a file format, all giving a Recording."""
