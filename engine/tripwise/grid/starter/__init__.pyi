from ._files import REGISTER_NAME as REGISTER_NAME, STUDY_NAME as STUDY_NAME, starter_files as starter_files
from ._upgrades import offered_upgrades as offered_upgrades
