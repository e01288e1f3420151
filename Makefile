# With ROS 2 sourced, .venv builds on it. Otherwise it gets ROS 2 from PyPI.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ROS_EXTRA := $(if $(ROS_DISTRO),,ros,)
# A sourced ROS was built against its own NumPy, which the pinned one must not replace.
PINS := $(if $(ROS_DISTRO),,-c constraints.txt)
WITH_GAZEBO := worlds/with_gazebo.sh
JAZZY := .venv-jazzy
JAZZY_MESSAGES := sensor-msgs std-msgs std-srvs diagnostic-msgs trajectory-msgs visualization-msgs

# The ROS tests mostly wait, so three workers suit even two cores. WORKERS=0 runs in one process.
WORKERS ?= 3
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1
PYTEST := -m pytest -n $(WORKERS) --dist worksteal --max-worker-restart 0
FAST_TESTS := test/app test/core test/control test/decoding test/recordings test/test_released_names.py \
	test/devices/test_protocols.py test/devices/test_sample_clock.py test/devices/test_topic_hands.py

# The ROS wheels set this in any Python of theirs that may have called us.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: demo demo-gazebo dev test test-fast test-browser test-gazebo lint test-jazzy models

demo: $(VENV)/.demo
	$(BIN)/gesture-ros demo $(ARGS)

demo-gazebo: $(VENV)/.demo
	$(WITH_GAZEBO) $(BIN)/gesture-ros run --hand gazebo:object=can $(ARGS)

dev: $(VENV)/.dev

test: lint
	$(ONE_THREAD) $(BIN)/python $(PYTEST) -m 'not browser' $(ARGS)

test-fast: dev
	$(ONE_THREAD) $(BIN)/python $(PYTEST) -m 'not slow and not browser' $(FAST_TESTS) $(ARGS)

# Apart from the others, since Chromium with no GPU and a graph fill two cores between them.
test-browser: dev
	$(ONE_THREAD) $(BIN)/python -m pytest -m browser $(ARGS)

# In one process, since each test runs a simulation in real time.
test-gazebo: dev
	$(ONE_THREAD) $(WITH_GAZEBO) $(BIN)/python -m pytest -m gazebo $(ARGS)

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The ROS tests again, on Jazzy's rclpy, NumPy and SciPy.
test-jazzy: $(JAZZY)/.ready
	$(ONE_THREAD) $(JAZZY)/bin/python $(PYTEST) test/ros $(ARGS)

# make models DB1=path/to/S1_A1_E1.mat MYO=folder/with/myo_pairs/and/myo_crowd
models: dev
	$(BIN)/gesture-ros train simulated -o models/simulated.onnx --set updates=400
	$(BIN)/gesture-ros train $(DB1) -o models/ninapro_db1_s1.onnx
	$(BIN)/python models/build_myo.py $(MYO) -o models/myo.onnx --seed 0
	rm -f models/*.[0-9]*.onnx    # the replaced ones, which git keeps

$(BIN)/python:
	$(PYTHON) -m venv $(if $(ROS_DISTRO),--system-site-packages) $(VENV)

$(VENV)/.demo: setup.py constraints.txt | $(BIN)/python
	$(BIN)/pip install $(PINS) -e '.[$(ROS_EXTRA)view]'
	touch $@

$(VENV)/.dev: setup.py constraints.txt | $(BIN)/python
	$(BIN)/pip install $(PINS) -e '.[$(ROS_EXTRA)view,train,sim,brainflow,lsl,mindrove,formats,cluster,test,dev]'
	touch $@ $(VENV)/.demo

$(JAZZY)/.ready: setup.py
	$(PYTHON) -m venv $(JAZZY)
	$(JAZZY)/bin/pip install -e '.[ros,test]' 'ros-rclpy==7.1.6' 'numpy==1.26.4' 'scipy==1.11.4' \
		$(JAZZY_MESSAGES:%=ros-%==5.3.6)
	touch $@
