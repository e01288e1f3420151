"""The closed-loop target test: its targets, its scoring, its report and a virtual user."""
