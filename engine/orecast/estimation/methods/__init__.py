"""The estimation methods, and their table. A new method is one module here and one entry in the table.

Reading a project file imports these modules, and must not load Numba, pandas or SciPy. So they import the shared
machinery inside the functions that call it.
"""

from orecast.estimation.methods.accumulation import Accumulation
from orecast.estimation.methods.base import Method
from orecast.estimation.methods.cokriging import OrdinaryCokriging, SimpleCokriging
from orecast.estimation.methods.factor_kriging import MafKriging, PcaKriging
from orecast.estimation.methods.fuzzy import Fuzzy, ModifiedFuzzy
from orecast.estimation.methods.indicator_kriging import IndicatorKriging
from orecast.estimation.methods.inverse_distance import InverseDistance
from orecast.estimation.methods.kriging import OrdinaryKriging, SimpleKriging
from orecast.estimation.methods.nearest_neighbour import NearestNeighbour
from orecast.estimation.methods.top_cut_kriging import TopCutKriging
from orecast.estimation.methods.uniform_conditioning import UniformConditioning

METHODS: dict[str, type[Method]] = {
    "ordinary_kriging": OrdinaryKriging,
    "simple_kriging": SimpleKriging,
    "inverse_distance": InverseDistance,
    "nearest_neighbour": NearestNeighbour,
    "top_cut_kriging": TopCutKriging,
    "fuzzy": Fuzzy,
    "modified_fuzzy": ModifiedFuzzy,
    "ordinary_cokriging": OrdinaryCokriging,
    "simple_cokriging": SimpleCokriging,
    "maf_kriging": MafKriging,
    "pca_kriging": PcaKriging,
    "accumulation": Accumulation,
    "uniform_conditioning": UniformConditioning,
    "indicator_kriging": IndicatorKriging,
}
