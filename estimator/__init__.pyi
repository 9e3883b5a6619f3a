from .errors import ShallowqError as ShallowqError
from .parameters import Parameters as Parameters
