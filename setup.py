import re
import runpy
from pathlib import Path

from setuptools import find_packages, setup

PACKAGE = "gesture_ros"
NODES = (
    "graph",
    "sensor",
    "window",
    "inference",
    "smoothing",
    "controller",
    "hand",
    "recorder",
    "dashboard",
)
ROS_MESSAGES = (
    "sensor-msgs",
    "std-msgs",
    "std-srvs",
    "diagnostic-msgs",
    "trajectory-msgs",
    "visualization-msgs",
)
HERE = Path(__file__).parent
PLUGINS = runpy.run_path(str(HERE / PACKAGE / "core" / "bundled_plugins.py"))["BUNDLED"]


def shared(folder, pattern):
    files = sorted(f"{folder}/{path.name}" for path in (HERE / folder).glob(pattern))
    return f"share/{PACKAGE}/{folder}", files


setup(
    name=PACKAGE,
    version=re.search(r"<version>(.*)</version>", (HERE / "package.xml").read_text())[1],
    description="Decodes forearm EMG and inertial signals into hand movement, for ROS 2.",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[f"{PACKAGE}*"]) + find_packages("training"),
    package_dir={"gesture_training": "training/gesture_training"},
    package_data={
        PACKAGE: ["py.typed", "app/static/*"],
        "gesture_training": ["py.typed", "recipes/*.yaml"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        shared("launch", "*.launch.py"),
        shared("config", "*.*"),
        shared("config/actuators", "*.yaml"),
        shared("models", "*.onnx"),
        shared("urdf", "*.xacro"),
        shared("urdf/meshes", "*.*"),
        shared("worlds", "*.sdf"),
    ],
    install_requires=[
        "numpy>=1.24",
        "scipy>=1.10",
        "onnxruntime>=1.16",
        "h5py>=3.6",
        "protobuf>=4.25",
        "pyserial>=3.5",
        "pyyaml>=5.4",
        "rosbags>=0.11.9,<0.12",  # BagWriter.flush needs internals of its MCAP writer
        "tqdm>=4.57",
    ],
    extras_require={
        "ros": ["ros-rclpy[fastrtps]>=7.1", *(f"ros-{name}" for name in ROS_MESSAGES)],
        "train": ["torch>=2.9", "onnx>=1.17", "onnxscript>=0.7.1", "matplotlib>=3.6"],
        # hand.js imports NiceGUI's own copy of three.js, which is no part of its API.
        "view": ["nicegui>=3.19,<5", "ifaddr>=0.2", "xacro>=2.0"],
        "sim": ["mujoco>=3.3.3", "xacro>=2.0"],
        "brainflow": ["brainflow>=5.13"],
        "lsl": ["pylsl>=1.18.6"],
        "mindrove": ["mindrove>=5.3"],
        "formats": [
            "edfio>=0.4.10",
            "c3d>=0.6",
            "pyxdf>=1.16.4",
            "wfdb>=4.3.1",
            "openpyxl>=3.1",
            "pyarrow>=15",
        ],
        "cluster": ["dask[distributed]>=2024.1"],
        "test": [
            "pytest",
            "pytest-timeout",
            "pytest-xdist",
            "hypothesis",
            "joblib",
            "pandas",
            "mcap",
            "mcap-ros2-support",
            "psutil",
            "colcon-ros",
            "colcon-bash",
            "wheel",  # an older setuptools needs it to build the example plug-in
        ],
        "dev": [
            "build",
            "ruff",
            "mypy",
            "import-linter",
            "playwright",
            "pre-commit",
            "types-protobuf",
            "types-pyserial",
            "types-PyYAML",
            "types-tqdm",
            "uv",
        ],
    },
    entry_points={
        "console_scripts": [
            "gesture-ros = gesture_ros.cli.main:main",
            *(f"{node}_node = gesture_ros.launching.executables:{node}" for node in NODES),
        ],
        **{
            group: [f"{name} = {target}" for name, target in table.items()]
            for group, table in PLUGINS.items()
        },
    },
    zip_safe=False,
)
