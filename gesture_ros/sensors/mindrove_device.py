"""A MindRove armband: mindrove:[BOARD][,input parameters]."""

from gesture_ros.sensors.brainflow_device import BoardLibrary, BrainFlowDevice

_SYNTHETIC, _ARMBAND = -1, 0


class MindRoveDevice(BrainFlowDevice):
    """MindRove's library is a copy of BrainFlow, with boards of its own."""

    _library = BoardLibrary(
        "MindRove",
        default_board="wifi",
        counter_steps={_SYNTHETIC: 1},  # where the armband's counter wraps is not known
        rings={_ARMBAND: (tuple(range(1, 9)),)},
    )
