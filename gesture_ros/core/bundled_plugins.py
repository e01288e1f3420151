"""The sensors, hands, formats and networks that come with the package, as entry points.

To add one, write its file and add a line here. The table is code and not only package metadata,
so that it also holds in a plain checkout and after a stale build. setup.py reads this file to
declare the same entry points, so it must import nothing.
"""

BUNDLED = {
    "gesture_ros.sensors": {
        "serial": "gesture_ros.sensors.serial_device:SerialDevice",
        "trigno": "gesture_ros.sensors.trigno:TrignoDevice",
        "brainflow": "gesture_ros.sensors.brainflow_device:BrainFlowDevice",
        "mindrove": "gesture_ros.sensors.mindrove_device:MindRoveDevice",
        "lsl": "gesture_ros.sensors.lsl_device:LslDevice",
        "myo": "gesture_ros.sensors.myo:MyoDevice",
        "topics": "gesture_ros.sensors.topics:TopicsDevice",
    },
    "gesture_ros.hands": {
        "kinematic": "gesture_ros.hands.kinematic:KinematicHand",
        "mujoco": "gesture_ros.hands.mujoco_hand:MujocoHand",
        "gazebo": "gesture_ros.hands.gazebo_hand:GazeboHand",
        "ros2_control": "gesture_ros.hands.ros2_control:Ros2ControlHand",
        "joint_state": "gesture_ros.hands.joint_state:JointStateHand",
        "ability": "gesture_ros.hands.ability:AbilityHand",
        "inspire": "gesture_ros.hands.inspire:InspireHand",
        "firmata": "gesture_ros.hands.firmata:FirmataHand",
    },
    # The first that claims a file reads it. A folder gives the files of the first that has any.
    # Keep `table` last, since it takes any file.
    "gesture_ros.formats": {
        "bag": "gesture_ros.recordings.formats.bags.bag_format:BagFormat",
        "har": "gesture_ros.recordings.formats.har:HarFormat",
        "biopatrec": "gesture_ros.recordings.formats.biopatrec:BioPatRecFormat",
        "ninapro": "gesture_ros.recordings.formats.ninapro:NinaproFormat",
        "numpy": "gesture_ros.recordings.formats.numpy_file:NumpyFormat",
        "hdf5": "gesture_ros.recordings.formats.hdf5:Hdf5Format",
        "edf_bdf": "gesture_ros.recordings.formats.edf:EdfFormat",
        "c3d": "gesture_ros.recordings.formats.c3d_file:C3dFormat",
        "xdf": "gesture_ros.recordings.formats.xdf:XdfFormat",
        "wfdb": "gesture_ros.recordings.formats.wfdb_record:WfdbFormat",
        "wav": "gesture_ros.recordings.formats.wav:WavFormat",
        "xlsx": "gesture_ros.recordings.formats.xlsx:XlsxFormat",
        "emgworks": "gesture_ros.recordings.formats.tables.delsys:EmgWorksFormat",
        "trigno_discover": (
            "gesture_ros.recordings.formats.tables.trigno_discover:TrignoDiscoverFormat"
        ),
        "delsys_api": "gesture_ros.recordings.formats.tables.delsys_api:DelsysApiFormat",
        "openbci": "gesture_ros.recordings.formats.tables.openbci:OpenBciFormat",
        "brainflow": "gesture_ros.recordings.formats.tables.brainflow_file:BrainFlowFormat",
        "opensignals": "gesture_ros.recordings.formats.tables.opensignals:OpenSignalsFormat",
        "vicon": "gesture_ros.recordings.formats.tables.vicon:ViconFormat",
        "shimmer": "gesture_ros.recordings.formats.tables.shimmer:ShimmerFormat",
        "acqknowledge": "gesture_ros.recordings.formats.tables.acqknowledge:AcqKnowledgeFormat",
        "arduino": "gesture_ros.recordings.formats.tables.arduino:ArduinoLogFormat",
        "table": "gesture_ros.recordings.formats.tables.csv_file:TableFormat",
    },
    "gesture_ros.networks": {
        "strided_lstm": "gesture_training.networks.strided:StridedLstm",
        "power_lstm": "gesture_training.networks.power:PowerLstm",
        "lstm": "gesture_training.networks.forked:PlainLstm",
        "forked": "gesture_training.networks.forked:ForkedRnn",
        "convlstm": "gesture_training.networks.convlstm:StackedConvLstm",
        "cnn": "gesture_training.networks.windowed:ChannelCnn",
        "window_lstm": "gesture_training.networks.windowed:WindowLstm",
        "crnn": "gesture_training.networks.windowed:ConvRecurrent",
        "crnn3": "gesture_training.networks.windowed:DeepConvRecurrent",
    },
}
