"""Names from SciPy, imported on first use. Its packages take longer to load than a short run."""

from typing import TYPE_CHECKING

from scenes.lazy import LazyName

if TYPE_CHECKING:
    from scipy.linalg.lapack import dpotrf, dtrtri
    from scipy.ndimage import median_filter
    from scipy.sparse import coo_array, csr_matrix
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial.distance import cdist
    from scipy.spatial.transform import Rotation
    from scipy.special import chdtri, expit, logsumexp
else:
    dpotrf = LazyName("scipy.linalg.lapack", "dpotrf")
    dtrtri = LazyName("scipy.linalg.lapack", "dtrtri")
    median_filter = LazyName("scipy.ndimage", "median_filter")
    coo_array = LazyName("scipy.sparse", "coo_array")
    csr_matrix = LazyName("scipy.sparse", "csr_matrix")
    connected_components = LazyName("scipy.sparse.csgraph", "connected_components")
    cdist = LazyName("scipy.spatial.distance", "cdist")
    Rotation = LazyName("scipy.spatial.transform", "Rotation")
    chdtri = LazyName("scipy.special", "chdtri")
    expit = LazyName("scipy.special", "expit")
    logsumexp = LazyName("scipy.special", "logsumexp")

__all__ = [
    "Rotation",
    "cdist",
    "chdtri",
    "connected_components",
    "coo_array",
    "csr_matrix",
    "dpotrf",
    "dtrtri",
    "expit",
    "logsumexp",
    "median_filter",
]
