//! Orthant probabilities of the multivariate normal law.
