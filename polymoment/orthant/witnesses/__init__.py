"""Copositive matrices X, each with its proof. Every one bounds the margin by <A, X> / <C, X>."""
