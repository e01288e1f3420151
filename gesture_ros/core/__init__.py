"""What every folder needs: value types, errors, settings and whole-file writes."""
