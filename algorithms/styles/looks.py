"""The renderers. Demand runs from pale yellow to red; stations are blue when new, and grey when they exist."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsHeatmapRenderer,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...engine.report.charts import HEAT
from ..framework.translation import tr

_BLUES = ("#f1f5f9", "#d3dfeb", "#a9c1d9", "#7a9cc0")
_PURPOSES = {"home": "#c9ccd1", "work": "#1259a8", "shop": "#f1743f", "dine": "#b3122e", "other": "#2e8b57"}
_BLUE, _GREY, _RED = "#1259a8", "#4d555e", "#b3122e"


def _marker(colour: str, size: float, shape: str = "circle") -> QgsMarkerSymbol:
    return QgsMarkerSymbol.createSimple(
        {"name": shape, "color": colour, "size": str(size), "outline_color": "white", "outline_width": "0.25"}
    )


def _fill(colour: str, outline: str = "", width: float = 0.25) -> QgsFillSymbol:
    edge = {"outline_color": outline, "outline_width": str(width)} if outline else {"outline_style": "no"}
    return QgsFillSymbol.createSimple({"color": colour, **edge})


def _line(colour: str, width: float) -> QgsLineSymbol:
    return QgsLineSymbol.createSimple({"color": colour, "width": str(width)})


def _rules(layer: QgsVectorLayer, rules: Sequence[tuple[str, str, QgsSymbol]]) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=tr(label)))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _graduated(layer: QgsVectorLayer, field: str, colours: Sequence[str], unit: str) -> None:
    """Classes that each hold about as much of the total, so that a wide empty countryside does not use them up."""
    request = QgsFeatureRequest().setSubsetOfAttributes([field], layer.fields())
    features = layer.getFeatures(request.setFlags(QgsFeatureRequest.Flag.NoGeometry))
    values = np.sort([0.0] + [feature[field] or 0.0 for feature in features])
    shares = (np.arange(1, len(colours)) / len(colours)) ** 1.6
    inner = [float(f"{value:.2g}") for value in values[np.cumsum(values).searchsorted(shares * values.sum())]]
    breaks = sorted({0.0, *(value for value in inner if value < values[-1]), float(values[-1]) * (1 + 1e-9) + 1e-9})
    ranges = [
        QgsRendererRange(low, high, _fill(colour, colour, 0), f"{low:,g} to {float(f'{high:.3g}'):,g} {tr(unit)}")
        for low, high, colour in zip(breaks, breaks[1:], colours)
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer(field, ranges))


def _categories(layer: QgsVectorLayer, field: str, symbols: dict[str, QgsSymbol]) -> None:
    categories = [
        QgsRendererCategory(value, symbol, tr(value.capitalize() or "Other")) for value, symbol in symbols.items()
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))


def _kerbside_and_hubs() -> list[tuple[str, str, QgsSymbol]]:
    """Small dots for the many slow sites, and diamonds for the few hubs. What the plan pays for has a colour."""
    rules = []
    for name, kind, shape, size in (("slow ports", "not ", "circle", 1.7), ("fast ports", "", "diamond", 4.2)):
        for label, condition, colour in (
            ("Existing", "status = 'existing' and coalesce(cost, 0) = 0", _GREY),
            ("Enlarged", "status = 'existing' and cost > 0", "#2e8b57"),
            ("New", "status = 'new'", _BLUE),
        ):
            chosen = f"{condition} and {kind}coalesce(fast_ports, 0) > 0"
            rules.append((f"{label}, with {name}", chosen, _marker(colour, size, shape)))
    return rules


def _outcomes(layer: QgsVectorLayer) -> None:
    colours = {
        "served near": "#d3dfeb",
        "served far": "#fdd27f",
        "all ports busy": "#7b3294",
        "no port within reach": _RED,
    }
    _categories(layer, "outcome", {name: _any_shape(layer, colour, 1.8) for name, colour in colours.items()})


def _stations(layer: QgsVectorLayer) -> None:
    short, rules = "coalesce(unmet_kwh, 0) > 0" if layer.fields().lookupField("unmet_kwh") >= 0 else "", []
    for status, colour, size in (("existing", _GREY, 1.9), ("new", _BLUE, 3.4)):
        chosen = f"status = '{status}'"
        rules.append(
            (f"{status.title()} station", f"{chosen} and not {short}" if short else chosen, _marker(colour, size))
        )
        if short:
            rules.append(
                (f"{status.title()}, short of ports", f"{chosen} and {short}", _marker(colour, size + 1, "triangle"))
            )
    _rules(layer, _kerbside_and_hubs() if layer.fields().lookupField("near_kwh") >= 0 else rules)
    if layer.fields().lookupField("rank") >= 0 and (
        layer.fields().lookupField("near_kwh") < 0 or layer.featureCount() <= 150
    ):
        settings, text = QgsPalLayerSettings(), QgsTextFormat()
        text.setSize(8)
        text.setColor(QColor(_BLUE))
        text.buffer().setEnabled(True)
        text.buffer().setSize(0.7)
        settings.fieldName, settings.dist = "rank", 1.8
        settings.setFormat(text)
        layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
        layer.setLabelsEnabled(True)


def _areas(layer: QgsVectorLayer) -> None:
    new = _fill("18,89,168,28", _BLUE, 0.3)
    if layer.fields().lookupField("status") < 0:
        layer.setRenderer(QgsSingleSymbolRenderer(new))
    else:
        other = _fill("0,0,0,0", "77,85,94,110", 0.15)
        _rules(
            layer, [("Area of an existing station", "ELSE", other), ("Area of a new station", "status = 'new'", new)]
        )


def _density(layer: QgsVectorLayer) -> None:
    """Many rows share a place, so they are drawn as one surface."""
    renderer, clear = QgsHeatmapRenderer(), QColor(HEAT[1])
    clear.setAlpha(0)
    stops = [QgsGradientStop(at, QColor(colour)) for at, colour in zip((0.05, 0.15, 0.3, 0.55), HEAT[1:])]
    renderer.setColorRamp(QgsGradientColorRamp(clear, QColor(HEAT[-1]), False, stops))
    renderer.setWeightExpression("kwh_day")
    renderer.setRadius(7)
    layer.setRenderer(renderer)


def _flows(layer: QgsVectorLayer) -> None:
    top = layer.maximumValue(layer.fields().lookupField("veh_day")) or 1.0
    rules = []
    for label, condition, colour in (("Flowing", "ELSE", _GREY), ("Over capacity at the peak", "peak_load > 1", _RED)):
        symbol = _line(colour, 0.6)
        symbol.setDataDefinedWidth(QgsProperty.fromExpression(f"0.05 + 1.6 * (veh_day / {top}) ^ 0.7"))
        rules.append((label, condition, symbol))
    _rules(layer, rules)


def _any_shape(layer: QgsVectorLayer, colour: str, size: float) -> QgsSymbol:
    is_point = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    return _marker(colour, size) if is_point else _fill(colour, "white", 0.1)


def _residuals(layer: QgsVectorLayer) -> None:
    classes = (
        ("Use over twice the model's", "observed > 2 * modelled", _RED),
        ("Within a factor of two", "ELSE", "#c9ccd1"),
        ("Use under half the model's", "2 * observed < modelled", _BLUE),
    )
    _rules(layer, [(label, condition, _any_shape(layer, colour, 2)) for label, condition, colour in classes])


def _heat(layer: QgsRasterLayer) -> None:
    top = layer.dataProvider().bandStatistics(1).maximumValue or 1.0
    ramp, shader = QgsColorRampShader(0, top), QgsRasterShader()
    stops = np.linspace(0, top, len(HEAT)).tolist()
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(at, QColor(c), f"{at:,.0f}") for at, c in zip(stops, HEAT)]
    )
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(0)
    renderer.setClassificationMax(top)
    layer.setRenderer(renderer)


def _single(make: Callable[[], QgsSymbol]) -> Callable[[QgsVectorLayer], None]:
    return lambda layer: layer.setRenderer(QgsSingleSymbolRenderer(make()))


_LAND_USES = {
    "residential": "#f3e3b5",
    "commercial": "#eba8a0",
    "industrial": "#c5b3d6",
    "transport": "#c4c8cc",
    "public": "#a9cde3",
}

LOOKS: dict[str, Callable[[QgsMapLayer], None]] = {
    "demand": lambda layer: _graduated(layer, "kwh_km2", HEAT, "kWh a day per km²"),
    "heat": _heat,
    "stations": _stations,
    "areas": _areas,
    "allocation": _single(lambda: _line("18,89,168,110", 0.2)),
    "unserved": lambda layer: _categories(
        layer,
        "reason",
        {
            "no station within reach": _marker("#f1743f", 1.8),
            "no candidate within reach": _marker(_RED, 1.8),
            "no route to any site": _marker("#000000", 1.8),
            "station is full": _marker("#7b3294", 1.8),
            "all ports busy": _marker("#7b3294", 1.8),
            "no port within reach": _marker(_RED, 1.8),
        },
    ),
    "outcomes": _outcomes,
    "reaches": lambda layer: _rules(
        layer,
        [
            ("Drive to fast ports", "kind = 'fast'", _fill("0,0,0,0", "123,50,148,150", 0.3)),
            ("Walk to slow ports", "kind = 'slow'", _fill("18,89,168,28", "18,89,168,90", 0.1)),
        ],
    ),
    "outline": _single(lambda: _fill("0,0,0,0", _GREY, 0.4)),
    "population": lambda layer: _graduated(layer, "population", _BLUES, "residents"),
    "pois": _single(lambda: _marker("#a0682c", 1.2)),
    "roads": lambda layer: _rules(
        layer,
        [
            ("Street", "ELSE", _line("110,110,110,110", 0.12)),
            ("Main road", "regexp_match(class, 'motorway|trunk|primary|secondary')", _line("90,90,90,150", 0.35)),
        ],
    ),
    "land_use": lambda layer: _categories(
        layer, "land_use", {name: _fill(c, "white") for name, c in _LAND_USES.items()}
    ),
    "existing": _single(lambda: _marker(_GREY, 2.4)),
    "candidates": _single(lambda: _marker("#2e8b57", 1.8, "square")),
    "rejected": _single(lambda: _marker(_RED, 1.2, "square")),
    "parking": lambda layer: layer.setRenderer(QgsSingleSymbolRenderer(_any_shape(layer, "40,100,170,120", 1.8))),
    "residuals": _residuals,
    "timed_demand": _density,
    "flows": _flows,
    "trips": lambda layer: _categories(layer, "purpose", {name: _marker(c, 1) for name, c in _PURPOSES.items()}),
    "ev_share": lambda layer: _graduated(layer, "ev_share", _BLUES, "of drivers"),
    "nodes": lambda layer: _rules(
        layer,
        [
            ("Within its limits", "ELSE", _marker("#2e8b57", 2.6, "diamond")),
            ("Breaks a limit", "violation is not null", _marker(_RED, 3.6, "diamond")),
        ],
    ),
    "served_share": lambda layer: _graduated(layer, "srv_after", _BLUES, "of demand served"),
    "compared": lambda layer: _categories(layer, "group", {"keep": _marker(_GREY, 2.2), "move": _marker(_RED, 2.2)}),
    "cables": _single(lambda: _line("#2e8b57", 0.4)),
    "buses": _single(lambda: _marker("#2e8b57", 2.6, "diamond")),
    "exclusions": _single(lambda: _fill("179,18,46,50", _RED)),
}
