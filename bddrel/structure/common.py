"""Checks on names and collections, which all builders share."""

from bddrel.models.names import checked_name as checked_name
from bddrel.models.order import in_order as in_order
from bddrel.models.order import stable_key as stable_key
