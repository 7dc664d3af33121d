"""Writes a trained network as ONNX.

The graph is built from the weights rather than traced, so it holds only Gemm, Sub, Relu, Clip
and Mul, and the same weights always give the same bytes.
"""

import numpy as np
import onnx
import torch
from onnx import TensorProto, helper, numpy_helper
from torch import nn

from nn_stable_control.control.policies import NetworkPolicy
from nn_stable_control.errors import ControlError
from nn_stable_control.learning.network import PolicyNetwork
from nn_stable_control.plants.plant import Array

# Old enough for every onnxruntime that a flight computer is likely to have.
_OPSET, _IR_VERSION = 13, 7
MAX_EXPORT_ERROR = 1e-4


def export_onnx(network: PolicyNetwork) -> bytes:
    """Return the model with float32 inputs ``state`` and ``reference`` and output ``u``."""
    nodes: list[onnx.NodeProto] = []
    constants: list[TensorProto] = []

    def add(operator: str, output: str, *operands: str | torch.Tensor) -> str:
        names = []
        for position, operand in enumerate(operands):
            if isinstance(operand, str):
                names.append(operand)
            else:
                names.append(f"{output}_constant{position}")
                constants.append(numpy_helper.from_array(operand.detach().numpy(), names[-1]))
        nodes.append(helper.make_node(operator, names, [output], name=output))
        return output

    n_states, n_references = network.steady_map.shape
    *hidden, last = (layer for layer in network.layers if isinstance(layer, nn.Linear))
    steady = add("Gemm", "steady_state", "reference", network.steady_map.T)
    value = add("Gemm", "whitened", add("Sub", "error", "state", steady), network.whitening.T)
    for index, layer in enumerate(hidden):
        value = add("Gemm", f"linear{index}", value, layer.weight.T, layer.bias)
        value = add("Relu", f"relu{index}", value)
    at_origin = network.layers(torch.zeros(n_states))
    value = add("Gemm", "unclipped", value, last.weight.T, last.bias - at_origin)
    value = add("Clip", "clipped", value, torch.tensor(-1.0), torch.tensor(1.0))
    add("Mul", "u", value, network.limit)

    state, reference, u = (
        helper.make_tensor_value_info(name, TensorProto.FLOAT, ["N", width])
        for name, width in (
            ("state", n_states),
            ("reference", n_references),
            ("u", len(network.limit)),
        )
    )
    model = helper.make_model(
        helper.make_graph(nodes, "policy", [state, reference], [u], constants),
        producer_name="nn_stable_control",
        opset_imports=[helper.make_opsetid("", _OPSET)],
        ir_version=_IR_VERSION,
    )
    onnx.checker.check_model(model, full_check=True)
    return bytes(model.SerializeToString())


def check_export(network: PolicyNetwork, exported: NetworkPolicy, errors: Array) -> float:
    """Return the largest gap between torch and onnxruntime, as a fraction of the limit."""
    steady_map = network.steady_map.numpy()
    references = np.random.default_rng(0).uniform(-2, 2, (len(errors), steady_map.shape[1]))
    states = errors + references @ steady_map.T
    with torch.no_grad():
        expected = network(torch.tensor(states).float(), torch.tensor(references).float())
    gaps = np.abs(exported.track(states, references) - expected.numpy()) / network.limit.numpy()
    gap = float(gaps.max())
    if not gap <= MAX_EXPORT_ERROR:
        raise ControlError(f"the ONNX export differs from torch by {gap:.2g} of the input limit")
    return gap
