"""Keeps the module paths of earlier releases importable.

An old path gives the very same module object as the new one, so classes compare equal and
patches apply to both. Nothing is imported until a script asks for it.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "gesture_ros._description": "gesture_ros.core.description",
    "gesture_ros._program": "gesture_ros.core.program",
    "gesture_ros._serial_port": "gesture_ros.core.serial_port",
    "gesture_ros.core.actuators": "gesture_ros.control.actuators",
    "gesture_ros.core.controller": "gesture_ros.control.controller",
    "gesture_ros.core.freshness": "gesture_ros.control.freshness",
    "gesture_ros.core.grips": "gesture_ros.control.grips",
    "gesture_ros.core.guard": "gesture_ros.control.guard",
    "gesture_ros.core.alignment": "gesture_ros.decoding.alignment",
    "gesture_ros.core.electrodes": "gesture_ros.decoding.electrodes",
    "gesture_ros.core.front_end": "gesture_ros.decoding.front_end",
    "gesture_ros.core.inference": "gesture_ros.decoding.inference",
    "gesture_ros.core.model": "gesture_ros.decoding.model",
    "gesture_ros.core.model_info": "gesture_ros.decoding.model_info",
    "gesture_ros.core.onnx_scan": "gesture_ros.decoding.onnx_scan",
    "gesture_ros.core.pipeline": "gesture_ros.decoding.pipeline",
    "gesture_ros.core.smoothing": "gesture_ros.decoding.smoothing",
    "gesture_ros.core.windowing": "gesture_ros.decoding.windowing",
    "gesture_ros.hands.opening": "gesture_ros.hands.choice",
    "gesture_ros.nodes.base": "gesture_ros.nodes.runtime.base",
    "gesture_ros.nodes.discovery": "gesture_ros.nodes.runtime.discovery",
    "gesture_ros.nodes.executables": "gesture_ros.launching.executables",
    "gesture_ros.nodes.graph": "gesture_ros.nodes.runtime.graph",
    "gesture_ros.nodes.launching": "gesture_ros.launching.actions",
    "gesture_ros.nodes.messages": "gesture_ros.nodes.runtime.messages",
    "gesture_ros.nodes.parameters": "gesture_ros.nodes.runtime.parameters",
    "gesture_ros.nodes.plan": "gesture_ros.launching.plan",
    "gesture_ros.nodes.topic_listener": "gesture_ros.nodes.runtime.topic_listener",
    "gesture_ros.recordings.decoding": "gesture_ros.recordings.prediction",
    "gesture_ros.recordings.archive": "gesture_ros.recordings.formats.archive",
    "gesture_ros.recordings.har": "gesture_ros.recordings.formats.har",
    "gesture_ros.recordings.matlab": "gesture_ros.recordings.formats.matlab",
    "gesture_ros.recordings.ninapro": "gesture_ros.recordings.formats.ninapro",
    "gesture_ros.recordings.ninapro_facts": "gesture_ros.recordings.formats.ninapro_facts",
    "gesture_ros.recordings.bag_blocks": "gesture_ros.recordings.formats.bags.blocks",
    "gesture_ros.recordings.bag_reader": "gesture_ros.recordings.formats.bags.reader",
    "gesture_ros.recordings.bag_recorder": "gesture_ros.recordings.formats.bags.recorder",
    "gesture_ros.recordings.bag_storage": "gesture_ros.recordings.formats.bags.storage",
    "gesture_ros.recordings.bag_writer": "gesture_ros.recordings.formats.bags.writer",
    "gesture_ros.recordings.foreign_topics": "gesture_ros.recordings.formats.bags.foreign_topics",
    "gesture_ros.recordings.stream_info": "gesture_ros.recordings.formats.bags.stream_info",
    "gesture_ros.recordings.columns": "gesture_ros.recordings.formats.tables.columns",
    "gesture_ros.recordings.csv_file": "gesture_ros.recordings.formats.tables.csv_file",
    "gesture_ros.recordings.delsys": "gesture_ros.recordings.formats.tables.delsys",
    "gesture_ros.recordings.text_table": "gesture_ros.recordings.formats.tables.text_table",
    "gesture_ros.sensors.opening": "gesture_ros.sensors.sources",
    "gesture_ros.sensors.recording": "gesture_ros.sensors.playback",
    "gesture_ros.sensors.simulated": "gesture_ros.sensors.simulated_sensor",
    "gesture_training.batches": "gesture_training.fitting.batches",
    "gesture_training.describe": "gesture_training.fitting.describe",
    "gesture_training.export": "gesture_training.fitting.export",
    "gesture_training.losses": "gesture_training.fitting.losses",
    "gesture_training.trainer": "gesture_training.fitting.trainer",
    "gesture_training.baseline": "gesture_training.scoring.baseline",
    "gesture_training.denoising": "gesture_training.scoring.denoising",
    "gesture_training.evaluation": "gesture_training.scoring.evaluation",
    "gesture_training.experiments": "gesture_training.scoring.experiments",
    "gesture_training.jobs": "gesture_training.scoring.jobs",
    "gesture_training.metrics": "gesture_training.scoring.metrics",
    "gesture_training.plots": "gesture_training.scoring.plots",
    "gesture_training.protocols": "gesture_training.scoring.protocols",
    "gesture_training.report": "gesture_training.scoring.report",
    "gesture_training.scheduling": "gesture_training.scoring.scheduling",
    "gesture_training.subjects": "gesture_training.scoring.subjects",
    "gesture_training.summary": "gesture_training.scoring.summary",
}


class _MovedModules(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # The import system hands out whatever stands in sys.modules once this returns.
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def keep_old_paths_importable() -> None:
    # First in line, so that a file left behind by an earlier install cannot win.
    sys.meta_path.insert(0, _MovedModules())
