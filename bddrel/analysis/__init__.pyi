"""The names of this package, for type checkers and for the lazy imports of `__init__.py`."""

from .bounds import Bounds as Bounds
from .bounds import bounds as bounds
from .critical import critical_vectors as critical_vectors
from .diagnosis.policy import DiagnosisPolicy as DiagnosisPolicy
from .diagnosis.policy import diagnosis_policy as diagnosis_policy
from .frequency import failure_frequency as failure_frequency
from .joint import joint_importance as joint_importance
from .lifetime.barlow_proschan import barlow_proschan as barlow_proschan
from .lifetime.moments import lifetime_moment as lifetime_moment
from .lifetime.moments import lifetime_variance as lifetime_variance
from .lifetime.moments import mttf as mttf
from .orders import diagnosis_order as diagnosis_order
from .orders import maintenance_order as maintenance_order
from .signatures import signature as signature
from .signatures import survival_signature as survival_signature
