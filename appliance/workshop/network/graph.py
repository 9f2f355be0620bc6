"""Just enough of a TFLite writer for the encoder: float operators around 8-bit dense layers."""

from dataclasses import dataclass
from typing import Any

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as schema
from numpy.typing import ArrayLike, NDArray

_TYPES = {
    "float32": schema.TensorType.FLOAT32,
    "int32": schema.TensorType.INT32,
    "int8": schema.TensorType.INT8,
}


@dataclass(frozen=True)
class Value:
    index: int
    shape: tuple[int, ...]


def _options(kind: str, **fields: object) -> Any:
    options = getattr(schema, f"{kind}OptionsT")()
    vars(options).update(fields)
    return options


class Graph:
    """Each method adds an operator and returns its result. Plain arrays and numbers become constants."""

    def __init__(self) -> None:
        self._model = schema.ModelT()
        self._model.version, self._model.buffers, self._model.operatorCodes = 3, [schema.BufferT()], []
        self._graph = schema.SubGraphT()
        self._graph.tensors, self._graph.operators, self._graph.inputs = [], [], []
        self._model.subgraphs = [self._graph]
        self._codes: dict[str, int] = {}

    def _tensor(
        self, shape: tuple[int, ...], dtype: str = "float32", scales: ArrayLike | None = None, zero: int = 0
    ) -> Value:
        tensor = schema.TensorT()
        tensor.name, tensor.shape, tensor.type = str(len(self._graph.tensors)), list(shape), _TYPES[dtype]
        if scales is not None:
            tensor.quantization = schema.QuantizationParametersT()
            tensor.quantization.scale = np.atleast_1d(np.asarray(scales, np.float32))
            tensor.quantization.zeroPoint = np.full(np.size(scales), zero, np.int64)
        self._graph.tensors.append(tensor)
        return Value(len(self._graph.tensors) - 1, shape)

    def _constant(self, values: ArrayLike, dtype: str = "float32", scales: ArrayLike | None = None) -> Value:
        array = np.ascontiguousarray(values, dtype)
        value = self._tensor(array.shape, dtype, scales)
        buffer = schema.BufferT()
        buffer.data = array.ravel().view(np.uint8)
        self._graph.tensors[value.index].buffer = len(self._model.buffers)
        self._model.buffers.append(buffer)
        return value

    def _apply(self, name: str, inputs: list[Value], output: Value, options: Any = None) -> Value:
        if name not in self._codes:
            code = schema.OperatorCodeT()
            code.builtinCode = getattr(schema.BuiltinOperator, name)
            code.deprecatedBuiltinCode = min(code.builtinCode, 127)
            self._codes[name] = len(self._model.operatorCodes)
            self._model.operatorCodes.append(code)
        operator = schema.OperatorT()
        operator.opcodeIndex = self._codes[name]
        operator.inputs, operator.outputs = [value.index for value in inputs], [output.index]
        if options is not None:
            operator.builtinOptions = options
            operator.builtinOptionsType = getattr(schema.BuiltinOptions, type(options).__name__[:-1])
        self._graph.operators.append(operator)
        return output

    def input(self, name: str, shape: tuple[int, ...]) -> Value:
        value = self._tensor(shape)
        self._graph.tensors[value.index].name = name
        self._graph.inputs.append(value.index)
        return value

    def each(self, name: str, *operands: Value | ArrayLike) -> Value:
        """An operator that works element by element and has no options, such as LOG or MUL."""
        values = [item if isinstance(item, Value) else self._constant(item) for item in operands]
        return self._apply(name, values, self._tensor(np.broadcast_shapes(*(item.shape for item in values))))

    def reshape(self, value: Value, *shape: int) -> Value:
        return self._apply("RESHAPE", [value, self._constant(shape, "int32")], self._tensor(shape))

    def transpose(self, value: Value, *axes: int) -> Value:
        output = self._tensor(tuple(value.shape[axis] for axis in axes))
        return self._apply("TRANSPOSE", [value, self._constant(axes, "int32")], output)

    def slice(self, value: Value, axis: int, start: int, length: int) -> Value:
        if length == value.shape[axis]:
            return value
        starts, shape = [0] * len(value.shape), list(value.shape)
        starts[axis], shape[axis] = start, length
        bounds = [self._constant(starts, "int32"), self._constant(shape, "int32")]
        return self._apply("SLICE", [value, *bounds], self._tensor(tuple(shape)))

    def concatenate(self, values: list[Value], axis: int) -> Value:
        shape = list(values[0].shape)
        shape[axis] = sum(value.shape[axis] for value in values)
        return self._apply(
            "CONCATENATION", values, self._tensor(tuple(shape)), _options("Concatenation", axis=axis)
        )

    def row_means(self, value: Value) -> Value:
        output = self._tensor((value.shape[0], 1))
        return self._apply(
            "MEAN", [value, self._constant([1], "int32")], output, _options("Reducer", keepDims=True)
        )

    def softmax(self, value: Value) -> Value:
        return self._apply("SOFTMAX", [value], self._tensor(value.shape), _options("Softmax", beta=1.0))

    def matmul(self, left: Value, right: Value, transposed: bool = False) -> Value:
        output = self._tensor((*left.shape[:-1], right.shape[-2 if transposed else -1]))
        return self._apply("BATCH_MATMUL", [left, right], output, _options("BatchMatMul", adjY=transposed))

    def dense(
        self, value: Value, weights: NDArray[np.floating[Any]], bias: NDArray[np.floating[Any]]
    ) -> Value:
        inputs = [value, self._constant(weights), self._constant(bias)]
        output = self._tensor((value.shape[0], len(weights)))
        return self._apply("FULLY_CONNECTED", inputs, output, _options("FullyConnected"))

    def dense_int8(
        self, value: Value, zero: int, weights: NDArray[np.floating[Any]], bias: NDArray[np.floating[Any]]
    ) -> Value:
        """Input and output are counted in 8-bit steps, and `zero` is the step that stands for 0 going in.

        Activations are 8-bit too, since tflite-runtime is many times slower when only weights are.
        """
        rows = value.shape[0]
        rounded = self._apply("QUANTIZE", [value], self._tensor(value.shape, "int8", 1.0, zero))
        scales = np.maximum(np.abs(weights).max(axis=1) / 127, 1e-6)
        inputs = [
            rounded,
            self._constant(np.round(weights / scales[:, None]), "int8", scales),
            self._constant(np.round(bias / scales), "int32", scales),
        ]
        output = self._tensor((rows, len(weights)), "int8", 1.0)
        self._apply("FULLY_CONNECTED", inputs, output, _options("FullyConnected"))
        return self._apply("DEQUANTIZE", [output], self._tensor(output.shape))

    def flatbuffer(self, outputs: list[Value]) -> NDArray[np.uint8]:
        self._graph.outputs = [value.index for value in outputs]
        builder = flatbuffers.Builder(1 << 20)
        builder.Finish(self._model.Pack(builder), file_identifier=b"TFL3")
        return np.frombuffer(bytes(builder.Output()), np.uint8)
