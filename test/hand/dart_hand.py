"""Drives a URDF in DART as gz_ros2_control does. It runs under the system's Python.

Reads a job as JSON on standard input, and prints where the joints stood after each pose.
"""

import json
import sys

import dartpy
import numpy as np

STEP_S = 0.001  # of Gazebo's empty world
GAIN = 0.1  # gz_ros2_control's default position_proportional_gain
SETTLE_S = 0.3


def main(urdf, update_rate, joints, speeds, poses):
    hand = dartpy.utils.DartLoader().parseSkeleton(urdf)
    world = dartpy.simulation.World()
    world.setTimeStep(STEP_S)
    world.addSkeleton(hand)
    for name in joints:  # as Gazebo's physics plug-in sets up a joint that is given a velocity
        hand.getJoint(name).setActuatorType(dartpy.dynamics.Joint.SERVO)
        hand.getJoint(name).setLimitEnforcement(True)
    order = [hand.getDof(name).getIndexInSkeleton() for name in joints]
    setpoints, velocities = np.zeros(len(joints)), np.zeros(hand.getNumDofs())
    most = np.array(speeds) / update_rate
    reached = []
    for pose in np.array(poses):
        updates = np.max(np.abs(pose - setpoints) / most) + SETTLE_S * update_rate
        for _ in range(round(updates)):
            setpoints += np.clip(pose - setpoints, -most, most)
            velocities[order] = GAIN * update_rate * (setpoints - hand.getPositions()[order])
            # Positions are read once an update, and the command is written at every step.
            for _ in range(round(1 / update_rate / STEP_S)):
                hand.setCommands(velocities)
                world.step()
        reached.append(hand.getPositions()[order].tolist())
    print(json.dumps(reached))


if __name__ == "__main__":
    main(**json.load(sys.stdin))
