from oag.caching.algorithms.predictive_marker import PredictiveMarker
from oag.kernel.streams import Stream


class LMarker(PredictiveMarker):
    """A `PredictiveMarker` that follows the guide only for the first eviction of each chain.

    Rohatgi, "Near-optimal bounds for online caching with machine learned advice", SODA 2020.
    """

    def __init__(self, capacity: int, sized: bool, random: Stream) -> None:
        super().__init__(capacity, sized, random)
        self.patience = 1.0
