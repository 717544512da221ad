from ._block_diagrams import block_diagram_html as block_diagram_html
from ._charts import chart_html as chart_html
from ._circuits import circuit_html as circuit_html
from ._fault_trees import fault_tree_html as fault_tree_html
from ._network_maps import (
    MapGeometry as MapGeometry,
    map_geometry as map_geometry,
    network_map_html as network_map_html,
)
from ._one_lines import one_line_legend_html as one_line_legend_html, one_lines_html as one_lines_html
from ._state_diagrams import state_diagram_html as state_diagram_html
from ._svg import clean as clean
