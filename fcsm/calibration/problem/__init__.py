"""The least-squares problem of a fit: its free parameters, residuals and covariance."""
