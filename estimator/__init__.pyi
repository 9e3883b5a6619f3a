from .assessment import Assessment as Assessment
from .assessment import assess as assess
from .errors import ShallowqError as ShallowqError
from .parameters import Parameters as Parameters
from .security import parameters_for_security as parameters_for_security
