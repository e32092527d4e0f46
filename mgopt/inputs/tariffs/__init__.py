"""Tariff files."""
