"""What a running node needs: its base class, messages, hand-over, parameters and clock."""
