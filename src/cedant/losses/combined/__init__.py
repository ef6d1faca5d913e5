"""Losses made from data or from other losses: samples, mixtures and the sides of a treaty."""
