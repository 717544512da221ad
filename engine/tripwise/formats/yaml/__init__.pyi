from ._forms import fill_from_form as fill_from_form
from ._nodes import Node as Node, parse_yaml as parse_yaml
from ._rewriting import rewritten_yaml as rewritten_yaml
from ._spelling import MessageSpeller as MessageSpeller
from ._writer import NumberTexts as NumberTexts, to_yaml as to_yaml, to_yaml_line as to_yaml_line
