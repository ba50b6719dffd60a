"""The Charge Planner entry in the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .assess_grid import AssessGrid
from .build_service_areas import BuildServiceAreas
from .create_sample_city import CreateSampleCity
from .estimate_chain_demand import EstimateChainDemand
from .estimate_demand import EstimateDemand
from .estimate_traffic_demand import EstimateTrafficDemand
from .estimate_trip_demand import EstimateTripDemand
from .evaluate_plan import EvaluatePlan
from .framework.base import ICONS
from .framework.ready_models import ready_models
from .generate_candidates import GenerateCandidates
from .import_osm import ImportOsm
from .import_stations import ImportStations
from .optimize_hourly_coverage import OptimizeHourlyCoverage
from .optimize_sites import OptimizeSites
from .optimize_social_cost import OptimizeSocialCost
from .plan_network import PlanNetwork
from .plan_phases import PlanPhases
from .simulate_trips import SimulateTrips
from .size_stations import SizeStations
from .sweep_budgets import SweepBudgets
from .synthesize_population import SynthesizePopulation
from .validate_demand import ValidateDemand

ALGORITHMS = (
    PlanNetwork,
    CreateSampleCity,
    ImportOsm,
    ImportStations,
    GenerateCandidates,
    EstimateDemand,
    EstimateTrafficDemand,
    EstimateChainDemand,
    SynthesizePopulation,
    SimulateTrips,
    EstimateTripDemand,
    ValidateDemand,
    BuildServiceAreas,
    OptimizeSites,
    OptimizeHourlyCoverage,
    OptimizeSocialCost,
    PlanPhases,
    SizeStations,
    EvaluatePlan,
    SweepBudgets,
    AssessGrid,
)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "chargeplanner"

    def name(self) -> str:
        return "Charge Planner"

    def icon(self) -> QIcon:
        return QIcon(str(ICONS / "chargeplanner.svg"))

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        for model in ready_models():
            self.addAlgorithm(model)
