"""Tuned forms of some updates, in gap form. Each is tested against its method's formula."""

from npgverify.engines.kernels.adaptive import Adaptive
from npgverify.engines.kernels.backup import Backup
from npgverify.engines.kernels.greedy import Greedy, Terminated
from npgverify.engines.kernels.kernel import Kernel
from npgverify.engines.kernels.projection import Projection
from npgverify.engines.kernels.softmax import Softmax

KERNELS: dict[str | None, Kernel] = {
    "softmax": Softmax(),
    "adaptive": Adaptive(),
    "greedy": Greedy(),
    "terminated": Terminated(),
    "projection": Projection(),
    "backup": Backup(),
}
