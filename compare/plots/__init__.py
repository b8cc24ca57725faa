"""Figures. Each function draws a finished result and computes nothing new."""
