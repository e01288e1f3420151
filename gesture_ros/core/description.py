"""The hand's URDF."""

from gesture_ros.core.files import bundled


def hand_urdf(side: str = "right", controllers: str = "", *, gazebo: bool = False) -> str:
    """Expand the xacro. Naming a controllers file adds the ros2_control and Gazebo parts.

    Meshes have `package://` addresses, except for Gazebo, which gets their paths.
    """
    import xacro

    mappings = {"side": side, "controllers": controllers, "gazebo": str(gazebo)}
    if gazebo or controllers:
        mappings["meshes"] = f"file://{bundled('urdf', 'meshes')}"
    return str(
        xacro.process_file(str(bundled("urdf", "hand.urdf.xacro")), mappings=mappings).toxml()
    )
