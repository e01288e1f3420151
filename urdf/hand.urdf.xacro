<?xml version="1.0"?>
<!--
  A forearm and hand in adult proportions, standing upright with the palm facing the world's +x.
  In each link, x runs towards the fingertips, z out of the back of the hand, and y towards a
  right hand's thumb. Flexion, spread, opposition, pronation and radial deviation are positive.
-->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="hand">
  <xacro:arg name="side" default="right"/>
  <!-- A controllers YAML file. Naming one adds the ros2_control and Gazebo parts. -->
  <xacro:arg name="controllers" default=""/>
  <!-- Whether it is for Gazebo, even with no controllers. -->
  <xacro:arg name="gazebo" default="false"/>
  <!-- Where the visual meshes are. build_meshes.py makes them from the collision shapes. -->
  <xacro:arg name="meshes" default="package://gesture_ros/urdf/meshes"/>
  <xacro:property name="gazebo" value="$(arg gazebo)"/>
  <xacro:property name="side" value="$(arg side)"/>
  <xacro:property name="controllers" value="$(arg controllers)"/>
  <!-- In Gazebo's physics engine, a joint that reaches its limit stays there. So its limits lie
       this far beyond any command. -->
  <xacro:property name="margin" value="${0.02 if gazebo or controllers != '' else 0}"/>
  <!-- Its contacts reckon with a link's inertia but not its damping, and so would fold back a
       fingertip of a few grams with no force. This stands for the geared motor's, in kg m^2. -->
  <xacro:property name="rotor" value="${1e-4 if gazebo else 0}"/>
  <!-- A left hand mirrors y, and so turns the other way about x and z. -->
  <xacro:property name="m" value="${dict(right=1, left=-1)[side]}"/>

  <material name="skin"><color rgba="0.86 0.88 0.92 1"/></material>
  <material name="collar"><color rgba="0.25 0.45 0.75 1"/></material>
  <material name="socket"><color rgba="0.3 0.33 0.38 1"/></material>

  <xacro:macro name="surface" params="mesh material:=skin">
    <visual>
      <geometry><mesh filename="$(arg meshes)/${mesh}.obj"/></geometry>
      <material name="${material}"/>
    </visual>
  </xacro:macro>

  <xacro:macro name="solid" params="xyz rpy:='0 0 0' *shape">
    <collision>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="shape"/></geometry>
    </collision>
  </xacro:macro>

  <xacro:macro name="ball" params="x:=0 y:=0 z:=0 radius">
    <xacro:solid xyz="${x} ${m * y} ${z}"><sphere radius="${radius}"/></xacro:solid>
  </xacro:macro>

  <!-- A cylinder between two points of the xy plane. -->
  <xacro:macro name="rod" params="x0:=0 y0:=0 x1 y1:=0 radius">
    <xacro:solid xyz="${(x0 + x1) / 2} ${m * (y0 + y1) / 2} 0"
                 rpy="0 ${pi / 2} ${m * atan2(y1 - y0, x1 - x0)}">
      <cylinder radius="${radius}" length="${sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)}"/>
    </xacro:solid>
  </xacro:macro>

  <!-- That of a solid cylinder along x. Gazebo drops a link that has none. -->
  <xacro:macro name="inertia" params="mass length radius">
    <xacro:property name="across" value="${mass * (3 * radius ** 2 + length ** 2) / 12 + rotor}"/>
    <inertial>
      <origin xyz="${length / 2} 0 0"/>
      <mass value="${mass}"/>
      <inertia ixx="${mass * radius ** 2 / 2 + rotor}" iyy="${across}" izz="${across}" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </xacro:macro>

  <xacro:macro name="hinge"
               params="name parent child x:=0 y:=0 z:=0 yaw:=0 about:=y turn:=1 lower upper effort:=2">
    <joint name="${name}" type="revolute">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${x} ${m * y} ${z}" rpy="0 0 ${m * yaw}"/>
      <axis xyz="${m * turn * (about == 'x')} ${turn * (about == 'y')} ${m * turn * (about == 'z')}"/>
      <limit lower="${lower - margin}" upper="${upper + margin}" effort="${effort}" velocity="6"/>
      <dynamics damping="${0.01 * effort if gazebo else 0.01}"/>
    </joint>
  </xacro:macro>

  <!-- In Gazebo a link has the friction of rubber, and touches shapes whose mask has the bit 1. -->
  <xacro:macro name="padded" params="name">
    <xacro:if value="${gazebo or controllers != ''}">
      <gazebo reference="${name}">
        <collision>
          <surface>
            <friction><ode><mu>2</mu><mu2>2</mu2></ode></friction>
            <contact><collide_bitmask>1</collide_bitmask></contact>
          </surface>
        </collision>
      </gazebo>
    </xacro:if>
  </xacro:macro>

  <!-- The link between two hinges at one point. -->
  <xacro:macro name="pivot" params="name">
    <link name="${name}"><xacro:inertia mass="0.01" length="0.01" radius="0.01"/></link>
  </xacro:macro>

  <xacro:macro name="phalanx" params="name length radius tip:=false">
    <link name="${name}">
      <xacro:inertia mass="${1100 * pi * radius ** 2 * length}" length="${length}" radius="${radius}"/>
      <xacro:surface mesh="${name}"/>
      <xacro:ball radius="${1.1 * radius}"/>
      <xacro:rod x1="${length}" radius="${radius}"/>
      <xacro:if value="${tip}"><xacro:ball x="${length}" radius="${radius}"/></xacro:if>
    </link>
    <xacro:padded name="${name}"/>
  </xacro:macro>

  <!-- `spread` is the way that it spreads about z, or 0 if it does not. -->
  <xacro:macro name="finger" params="name parent x y spread size radius">
    <xacro:if value="${spread != 0}">
      <xacro:pivot name="${name}_knuckle"/>
      <xacro:hinge name="${name}_spread" parent="${parent}" child="${name}_knuckle" x="${x}" y="${y}"
                   about="z" turn="${spread}" lower="-0.1" upper="0.35"/>
    </xacro:if>
    <xacro:hinge name="${name}_mcp" parent="${name + '_knuckle' if spread else parent}"
                 child="${name}_proximal" x="${0 if spread else x}" y="${0 if spread else y}"
                 lower="-0.35" upper="1.57"/>
    <xacro:phalanx name="${name}_proximal" length="${0.045 * size}" radius="${radius}"/>
    <xacro:hinge name="${name}_pip" parent="${name}_proximal" child="${name}_middle"
                 x="${0.045 * size}" lower="0" upper="1.75"/>
    <xacro:phalanx name="${name}_middle" length="${0.027 * size}" radius="${0.92 * radius}"/>
    <xacro:hinge name="${name}_dip" parent="${name}_middle" child="${name}_distal"
                 x="${0.027 * size}" lower="0" upper="1.2"/>
    <xacro:phalanx name="${name}_distal" length="${0.017 * size}" radius="${0.84 * radius}" tip="true"/>
  </xacro:macro>

  <link name="world"/>
  <joint name="mount" type="fixed">
    <parent link="world"/>
    <child link="forearm"/>
    <origin rpy="0 ${-pi / 2} 0"/>
  </joint>
  <link name="forearm">
    <xacro:inertia mass="0.5" length="0.12" radius="0.034"/>
    <xacro:surface mesh="socket" material="socket"/>
    <xacro:surface mesh="collar" material="collar"/>
    <xacro:rod x1="0.12" radius="0.034"/>
    <xacro:ball x="0.12" radius="0.034"/>
  </link>

  <xacro:hinge name="wrist_rotation" parent="forearm" child="wrist" x="0.12" about="x" turn="-1"
               lower="-1.57" upper="1.57" effort="10"/>
  <link name="wrist">
    <xacro:inertia mass="0.15" length="0.06" radius="0.025"/>
    <xacro:surface mesh="wrist"/>
    <xacro:rod x1="0.06" radius="0.025"/>
    <xacro:ball x="0.06" radius="0.025"/>
  </link>
  <xacro:hinge name="wrist_flexion" parent="wrist" child="carpus" x="0.06"
               lower="-1.1" upper="1.2" effort="10"/>
  <xacro:pivot name="carpus"/>
  <xacro:hinge name="wrist_deviation" parent="carpus" child="palm" about="z"
               lower="-0.55" upper="0.35" effort="10"/>

  <link name="palm">
    <xacro:inertia mass="0.22" length="0.1" radius="0.03"/>
    <xacro:surface mesh="${side}_palm"/>
    <xacro:solid xyz="0.056 ${m * 0.002} 0"><box size="0.068 0.042 0.023"/></xacro:solid>
    <xacro:rod x0="0.02" y0="0.016" x1="0.094" y1="0.031" radius="0.0118"/>
    <xacro:rod x0="0.02" y0="0.004" x1="0.096" y1="0.01" radius="0.0118"/>
    <xacro:rod x0="0.02" y0="-0.006" x1="0.092" y1="-0.011" radius="0.0118"/>
    <xacro:rod x0="0.024" y0="-0.017" x1="0.024" y1="0.015" radius="0.0145"/>
    <xacro:ball x="0.024" y="-0.017" radius="0.0145"/>
  </link>
  <xacro:padded name="palm"/>
  <xacro:finger name="index" parent="palm" x="0.098" y="0.031" spread="1" size="0.94" radius="0.0095"/>
  <xacro:finger name="middle" parent="palm" x="0.1" y="0.01" spread="0" size="1" radius="0.0097"/>
  <xacro:finger name="ring" parent="palm" x="0.096" y="-0.011" spread="-1" size="0.95" radius="0.0092"/>

  <!-- The little finger's side of the palm cups inwards. -->
  <xacro:hinge name="palm_arch" parent="palm" child="palm_edge" x="0.024" y="-0.012" about="x"
               lower="0" upper="0.35"/>
  <link name="palm_edge">
    <xacro:inertia mass="0.04" length="0.06" radius="0.012"/>
    <xacro:surface mesh="${side}_palm_edge"/>
    <xacro:rod y0="-0.007" x1="0.06" y1="-0.018" radius="0.0118"/>
  </link>
  <xacro:padded name="palm_edge"/>
  <xacro:finger name="little" parent="palm_edge" x="0.064" y="-0.019" spread="-1" size="0.77" radius="0.0085"/>

  <!-- The thumb swings about the palm's long axis, and bends in the plane that it swings to. -->
  <xacro:hinge name="thumb_rotation" parent="palm" child="thumb_base" x="0.028" y="0.023" z="-0.007"
               about="x" turn="-1" lower="0" upper="1.7"/>
  <xacro:pivot name="thumb_base"/>
  <xacro:hinge name="thumb_abduction" parent="thumb_base" child="thumb_metacarpal" yaw="0.25"
               about="z" lower="0" upper="1.2"/>
  <link name="thumb_metacarpal">
    <xacro:inertia mass="0.04" length="0.046" radius="0.013"/>
    <xacro:surface mesh="${side}_thumb_metacarpal"/>
    <xacro:ball radius="0.017"/>
    <xacro:rod x1="0.046" radius="0.012"/>
  </link>
  <xacro:padded name="thumb_metacarpal"/>
  <xacro:hinge name="thumb_mcp" parent="thumb_metacarpal" child="thumb_proximal" x="0.046"
               about="z" turn="-1" lower="-0.3" upper="1.1"/>
  <xacro:phalanx name="thumb_proximal" length="0.034" radius="0.011"/>
  <xacro:hinge name="thumb_ip" parent="thumb_proximal" child="thumb_distal" x="0.034"
               about="z" turn="-1" lower="-0.35" upper="1.3"/>
  <xacro:phalanx name="thumb_distal" length="0.022" radius="0.0097" tip="true"/>

  <xacro:if value="${controllers != ''}">
    <xacro:macro name="controlled" params="names">
      <xacro:if value="${len(names) > 0}">
        <joint name="${names[0]}">
          <command_interface name="position"/>
          <state_interface name="position"/>
          <state_interface name="velocity"/>
        </joint>
        <xacro:controlled names="${names[1:]}"/>
      </xacro:if>
    </xacro:macro>
    <ros2_control name="hand" type="system">
      <hardware><plugin>gz_ros2_control/GazeboSimSystem</plugin></hardware>
      <xacro:controlled names="${['wrist_rotation', 'wrist_flexion', 'wrist_deviation', 'palm_arch']}"/>
      <xacro:controlled names="${['thumb_rotation', 'thumb_abduction', 'thumb_mcp', 'thumb_ip']}"/>
      <xacro:controlled names="${['index_spread', 'index_mcp', 'index_pip', 'index_dip']}"/>
      <xacro:controlled names="${['middle_mcp', 'middle_pip', 'middle_dip']}"/>
      <xacro:controlled names="${['ring_spread', 'ring_mcp', 'ring_pip', 'ring_dip']}"/>
      <xacro:controlled names="${['little_spread', 'little_mcp', 'little_pip', 'little_dip']}"/>
    </ros2_control>
    <gazebo>
      <plugin filename="gz_ros2_control-system" name="gz_ros2_control::GazeboSimROS2ControlPlugin">
        <parameters>${controllers}</parameters>
      </plugin>
    </gazebo>
  </xacro:if>
</robot>
