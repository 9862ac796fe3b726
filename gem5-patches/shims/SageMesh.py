"""The one SimObject that holds a whole SAGE mesh."""

from m5.objects.ClockedObject import ClockedObject
from m5.params import Param, VectorParam
from m5.SimObject import PyBindMethod


class SageMesh(ClockedObject):  # type: ignore[misc]
    """A Garnet mesh with SAGE's recovery protocol, and the traffic that drives it.

    An empty parameter leaves the scenario's value, or else the default of `sage run`.
    """

    type = "SageMesh"
    cxx_header = "sage/shims/SageMesh.hh"
    cxx_class = "gem5::ruby::garnet::SageMesh"
    cxx_exports = [PyBindMethod("conclude"), PyBindMethod("abandon")]  # noqa: RUF012

    scenario = Param.String("", "scenario file (TOML)")
    policy = Param.String("", "a policy of `sage run`, such as sage or fixed-34")
    mesh = Param.String("", "routers across and down, as WxH")
    ber = Param.String("", "base bit-error rate, per bit per link")
    rate = Param.String("", "offered load, in packets per router per cycle")
    packets = Param.String("", "originals to generate, such as 250k")
    seed = Param.String("", "seed of the traffic and the faults")
    out = Param.String("", "folder for summary.json and the other results")
    flags = VectorParam.String([], "any flags of `sage run`; they win over the above")
    trace_packet = Param.Int64(-1, "the original that the Sage debug flag follows; -1 for all")
