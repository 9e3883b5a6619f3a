"""Circuits out, as QIR or OpenQASM, with a layout."""
