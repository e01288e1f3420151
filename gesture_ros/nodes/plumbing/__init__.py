"""What the nodes share: the plan, launching, messages and parameters."""
