from cedant_kernels.returns import Returns

class ErlangMixture(Returns):
    def __init__(
        self,
        shift: float,
        variance: float,
        up_count: float,
        down_count: float,
        up_shape: float,
        down_shape: float,
        single: bool = False,
    ) -> None: ...
