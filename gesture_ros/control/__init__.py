"""Decisions to setpoints: grips, actuators, the controller, safety and timing."""
