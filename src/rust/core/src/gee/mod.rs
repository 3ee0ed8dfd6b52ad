//! Regression on relatives.
