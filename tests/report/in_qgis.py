"""Run by QGIS's own Python: loads a results folder, prints what it sees, and draws qgis.png."""

import json
import os
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize

out = Path(sys.argv[1])
application = core.QgsApplication([], False)
application.initQgis()
rasters = {path.stem: core.QgsRasterLayer(str(path)) for path in out.glob("maps/*.tif")}
vectors = {
    name: core.QgsVectorLayer(f"{out}/survey.gpkg|layername={name}")
    for name in ("control_points", "stations", "contours", "microzones")
}
layers, depth = rasters | vectors, rasters["depth"]
places = [
    (each.geometry().asPoint(), each["depth_m"]) for each in vectors["control_points"].getFeatures()
]
settings = core.QgsMapSettings()
settings.setLayers([vectors["control_points"], vectors["stations"], vectors["contours"], depth])
settings.setDestinationCrs(depth.crs())
settings.setExtent(depth.extent())
settings.setOutputSize(QSize(1200, 700))
job = core.QgsMapRendererSequentialJob(settings)
job.start()
job.waitForFinished()
job.renderedImage().save(str(out / "qgis.png"))
seen = {
    "styles": {
        name: layer.renderer().type() + ", labelled" * (name in vectors and layer.labelsEnabled())
        for name, layer in layers.items()
    },
    "crs": sorted({layer.crs().authid() for layer in layers.values()}),
    "legend": [label for label, _ in depth.renderer().legendSymbologyItems()],
    "boreholes": [(p.x(), p.y(), m, depth.dataProvider().sample(p, 1)[0]) for p, m in places],
}
print(json.dumps(seen), flush=True)
os._exit(0)  # QGIS can crash while Python clears up its layers.
