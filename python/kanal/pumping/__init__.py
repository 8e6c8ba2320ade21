"""Pumps, pump stations and rising mains."""
