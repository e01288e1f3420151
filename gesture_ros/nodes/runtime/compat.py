"""The names of rclpy that differ between distributions."""

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble. Later distributions warn of this module, or lack it.
    from rclpy.qos_event import SubscriptionEventCallbacks

__all__ = ["SubscriptionEventCallbacks"]
