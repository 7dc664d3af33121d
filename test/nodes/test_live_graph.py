"""Flies the real graph: one process a node, DDS between them, pyparrot to the virtual drone."""

import json
import math
import os
import re
import signal
import socket
import subprocess
import sys

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from nn_stable_control.sim.server import free_loopback_address

from live_graph import (
    COMMAND,
    PATIENCE,
    PATIENT,
    Observer,
    is_gone,
    nodes_of,
    running,
    virtual_bebop,
    wait_until,
)

pytestmark = pytest.mark.live


def test_with_no_arguments_it_flies_the_papers_step():
    with Observer("/drone") as observer, running([*COMMAND, "fly", "--json"]) as fly:
        observer.wait_for_state("flying")
        nodes = nodes_of(fly)
        observer.wait(lambda: fly.poll() is not None, timeout=2 * PATIENCE)
        summary = json.loads(fly.stdout.read())
    assert (fly.returncode, summary["completed"]) == (0, True)
    assert 2.8 < summary["settling_time"] < 6
    assert max(summary["overshoot"].values()) < 0.1
    assert {"estimator", "controller", "optimizer", "bridge"} <= set(nodes)
    assert all(map(is_gone, nodes.values()))
    assert observer.states[-2:] == ["landing", "landed"]
    assert observer.reported("controller", "active_controller") == "nn"
    assert observer.reported("controller", "certificate") == "valid"
    assert 0 < float(observer.reported("controller", "margin_x")) <= 1
    tilts = [abs(message.twist.linear.y) for message in observer.applied]
    assert max(tilts) == pytest.approx(0.57 * math.radians(5))


def test_the_hardware_path_obeys_its_services_and_lands_without_a_controller(write):
    address = free_loopback_address()
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind((address, 0))
        port = probe.getsockname()[1]
    text = PATIENT % f"udp_port: {port}, connect_timeout: 60" + "simulator: {heading: 2.0}"
    config = write(text, "it's: a $(file) #1 é.yaml")
    fly = [*COMMAND, "fly", "--backend", "pyparrot", "--drone-ip", address, "--config", str(config)]
    fly += ["--namespace", "lab/one", "--pose-topic", "/mocap/pose", "--controller", "optimizer"]

    with (
        Observer("/lab/one") as observer,
        virtual_bebop(address, "/mocap", write(text)),
        running(fly) as flight,
    ):
        observer.wait(lambda: observer.reported("bridge", "message") == "ok")
        observer.watch(2)
        assert observer.states[-1] == "landed"
        assert "taking_off" not in observer.states
        refusal = observer.call("hold")
        assert (refusal.success, refusal.message) == (False, "the drone is landed, not flying")

        observer.take_off()
        observer.send_setpoint(0.5, -0.4, 1.3)
        observer.wait(lambda: math.dist(observer.position, (0.5, -0.4, 1.3)) < 0.03)
        observer.wait(lambda: observer.reported("controller", "active_controller") == "optimizer")
        assert observer.call("hold").success
        observer.wait_for_state("holding")
        assert observer.call("resume").success
        observer.wait_for_state("flying")

        nodes_of(flight)["controller"].kill()
        observer.wait_for_state("landed")
        assert observer.states[-3:] == ["holding", "landing", "landed"]
        assert "no commands" in observer.call("takeoff").message


def test_one_graph_lands_after_each_fault_and_exits_on_a_low_battery(write):
    command = [*COMMAND, "fly", "--namespace", "faults", "--mission", "none"]
    with (
        Observer("/faults") as observer,
        running([*command, "--config", str(write(PATIENT % "land_after: 0.5"))]) as fly,
    ):

        def lands_since(cause):
            observer.wait(lambda: observer.reported("bridge", "flight_state") == "landing")
            assert re.search(cause, observer.reported("bridge", "reason"))
            observer.wait_for_state("landed")
            assert observer.states[-3:] == ["holding", "landing", "landed"]

        observer.take_off()
        observer.send_setpoint(4.0, 0.0, 1.0)
        observer.wait(lambda: "inside the fence" in observer.reported("controller", "message"))
        observer.inject("link_lost,duration=6")  # Long enough to end the drone's session.
        lands_since("lost or late|no telemetry")

        for name in ("estimator", "optimizer"):
            observer.take_off()
            (node := nodes_of(fly)[name]).suspend()
            lands_since(f"no answer from the {name}")
            node.resume()

        observer.take_off()
        observer.inject("battery_low")
        observer.wait_for_state("landed")
        assert fly.wait(PATIENCE) == 1
    assert "emergency" not in observer.states


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "killed"])
def test_stopping_in_flight_lands_and_leaves_no_process(stop, write):
    command = [*COMMAND, "fly", "--namespace", "stop", "--config", str(write(PATIENT % ""))]
    with Observer("/stop") as observer, running(command) as fly:
        observer.wait_for_state("flying")
        nodes = nodes_of(fly)
        os.killpg(fly.pid, stop)
        observer.wait_for_state("landed")
        wait_until(lambda: all(map(is_gone, nodes.values())))
        assert fly.wait(PATIENCE) == (1 if stop == signal.SIGINT else -stop)
    assert "emergency" not in observer.states


def test_a_controller_started_by_hand_refuses_uncertified_networks(model_copy):
    (model_copy / "certificate.json").unlink()
    node = [sys.executable, "-m", "nn_stable_control.nodes", "controller", "--ros-args"]
    result = subprocess.run(
        [*node, "-p", f"models:={model_copy}"], capture_output=True, text=True, timeout=PATIENCE
    )
    assert result.returncode == 2
    assert "has no certificate" in result.stderr


def test_a_simulation_refuses_a_namespace_that_is_in_use():
    command = [*COMMAND, "fly", "--namespace", "taken", "--fallback", "lqr"]
    with Observer("/taken") as observer, running([*command, "--mission", "none"]):
        observer.wait(lambda: observer.reported("bridge", "message") == "ok")
        second = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
        observer.watch(0.5)
    assert second.returncode == 2
    assert "use another namespace" in second.stderr
    assert "taking_off" not in observer.states
