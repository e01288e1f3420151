"""The hand's URDF."""

from gesture_ros.core.files import bundled


def hand_urdf(side: str = "right", controllers: str = "") -> str:
    """Expand the xacro. Naming a controllers file adds the ros2_control and Gazebo parts."""
    import xacro

    mappings = {"side": side, "controllers": controllers}
    return str(
        xacro.process_file(str(bundled("urdf", "hand.urdf.xacro")), mappings=mappings).toxml()
    )
